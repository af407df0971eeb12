const NATIONS_BY_REGION = {
  AFRICA: ['ALGERIA', 'ETHIOPIA', 'KENYA', 'MOROCCO', 'MOZAMBIQUE'],
  AMERICA: ['ARGENTINA', 'BRAZIL', 'CANADA', 'PERU', 'UNITED STATES'],
  ASIA: ['CHINA', 'INDIA', 'INDONESIA', 'JAPAN', 'VIETNAM'],
  EUROPE: ['FRANCE', 'GERMANY', 'ROMANIA', 'RUSSIA', 'UNITED KINGDOM'],
  'MIDDLE EAST': ['EGYPT', 'IRAN', 'IRAQ', 'JORDAN', 'SAUDI ARABIA'],
};

export const NATIONS = Object.entries(NATIONS_BY_REGION).flatMap(([region, nations]) =>
  nations.map((nation) => ({ nation, region })),
);

export const MONTHS = 'January February March April May June July August September October November December'.split(
  ' ',
);

/** Each nation has ten cities, such as `UNITED KI1`. */
export function cityName(nation: string, digit: number): string {
  return nation.slice(0, 9).padEnd(9) + digit;
}
