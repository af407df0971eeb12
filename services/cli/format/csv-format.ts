import { CsvWriter } from '../../../packages/core/index.ts';
import type { Format } from './format.ts';

/** Standard output holds nothing but rows. */
export class CsvFormat extends CsvWriter implements Format {
  end(): string {
    return '';
  }

  acknowledge(): string {
    return '';
  }

  fail(): string {
    return '';
  }
}
