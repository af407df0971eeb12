/** The package has no types of its own. It is indexed by digit. */
declare module 'mnist' {
  const digits: readonly { readonly length: number; get(index: number): number[] }[];
  export = digits;
}
