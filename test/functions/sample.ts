/** A table of awkward values, in SQL that PostgreSQL reads too. Columns cycle at different lengths, so they mix. */
const COLUMNS: Readonly<Record<string, readonly (string | null)[]>> = {
  'h smallint': ['0', '1', '-1', '7', '-13', '100', null],
  'i integer': ['0', '1', '-1', '5', '-5', '42', '-40000', '32768', '7', '15', null],
  'b bigint': ['0', '3', '-8', '9007199254740991', '9007199254740993', '-4611686018427387904', '4294967296', null],
  'n numeric(10,3)': ['0', '0.5', '-0.5', '1.5', '2.5', '-2.675', '1234567.891', '0.001', null],
  'w numeric(30,8)': ['0', '1.00000001', '-123456789012345678.12345678', '99.995', null],
  'u numeric': ['0', '1.5', '-0.000000001', '123456789012.25', '100', null],
  'r real': ['0', '0.1', '-2.5', '16777216', '1e-5', '123456.79', '1234567', '3', '-0', '0.25', '7.5', '99', null],
  'f double precision': ['0', '0.1', '-2.5', '3.5', '1e15', '1e-5', '123456789.12345679', '-0', '0.0001', null],
  'x double precision': ['NaN', 'Infinity', '-Infinity', '0', '-0', '1', '-1e300', '5e-324', null],
  'p boolean': ['true', 'false', null],
  'q boolean': ['true', 'true', 'false', null],
  's text': ['', 'a', 'abc', 'Hello World', '  pad  ', 'a%b_c\\', 'a,b,,c', '😀x😀', '\uffee', "it's", 'aXbxc', null],
  't text': ['a', '', 'b', '%', 'x', '😀', null],
  'd date': [
    '1970-01-01',
    '1969-12-31',
    '2024-02-29',
    '2023-01-31',
    '2021-01-03',
    '2000-12-31',
    '0200-03-01',
    '9000-06-15',
    null,
  ],
  'ts timestamp': [
    '1970-01-01 00:00:00',
    '1969-12-31 23:59:59.999999',
    '2024-02-29 12:34:56.789',
    '2023-12-31 00:00:01',
    '1600-05-31 13:07:00.000001',
    '4000-01-01 08:00:00',
    null,
  ],
  'a text[]': ['{}', '{a}', '{a,b,c}', '{b,a,a}', '{"x y","","NULL","q\\"\\\\"}', null],
};

const ROW_COUNT = 150;

const literal = (text: string | null): string => (text === null ? 'NULL' : `'${text.replaceAll("'", "''")}'`);

export function sampleStatements(layout: string): string[] {
  const rows = Array.from({ length: ROW_COUNT }, (_, id) => {
    const cells = Object.values(COLUMNS).map((values, at) => values[(id + Math.floor(id / (at + 7))) % values.length]);
    return `(${id}, ${cells.map(literal).join(', ')})`;
  });
  return [
    `CREATE TABLE sample (id integer, ${Object.keys(COLUMNS).join(', ')}) ${layout}`,
    `INSERT INTO sample VALUES ${rows.join(', ')}`,
  ];
}
