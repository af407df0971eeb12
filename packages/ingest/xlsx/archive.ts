import { crc32 } from 'node:zlib';
import { Parser } from 'saxen';
import { type Entry, openPromise, type ZipFile } from 'yauzl';
import { LIMITS } from '../../core/index.ts';
import { tooLarge } from '../messages.ts';

/** Names come without their namespace prefixes, and text with its entities decoded. */
export interface XmlListener {
  open(name: string, attribute: (name: string) => string | undefined): void;
  close?(name: string): void;
  text?(text: string): void;
}

const ENTITIES: Readonly<Record<string, string>> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

function decoded(xml: string): string {
  if (!xml.includes('&') && !xml.includes('\r')) return xml;
  return xml
    .replace(/\r\n?/g, '\n')
    .replace(
      /&(?:(amp|lt|gt|quot|apos)|#(x?[\da-fA-F]+));/g,
      (_, name, code) => ENTITIES[name] ?? String.fromCodePoint(Number(`0${code}`)),
    );
}

const localName = (name: string): string => name.slice(name.indexOf(':') + 1);

/** The zip file that a workbook is, whose parts are XML. */
export class Archive {
  private readonly name: string;
  private readonly zip: ZipFile;
  private readonly entries = new Map<string, Entry>();

  private constructor(name: string, zip: ZipFile) {
    this.name = name;
    this.zip = zip;
  }

  static async open(name: string, path: string): Promise<Archive> {
    const archive = new Archive(name, await openPromise(path, { lazyEntries: true, autoClose: false }));
    try {
      for await (const entry of archive.zip.eachEntry()) archive.entries.set(entry.fileName.toLowerCase(), entry);
    } catch (error) {
      archive.close();
      throw error;
    }
    return archive;
  }

  /** Undefined if there is no such part. */
  sizeOf(part: string): number | undefined {
    return this.entries.get(part.toLowerCase())?.uncompressedSize;
  }

  /** Parses a part, and yields the share of it that is done after each chunk. */
  async *stream(part: string, listener: XmlListener): AsyncGenerator<number> {
    const entry = this.entries.get(part.toLowerCase());
    if (!entry) throw new Error(`it lacks ${part}`);
    let doneBytes = 0;
    let tagAtBytes = 0;
    const parser = new Parser()
      .on('openTag', (name, attributes) => {
        tagAtBytes = doneBytes;
        listener.open(localName(name), (wanted) => attributeOf(attributes(), wanted));
      })
      .on('closeTag', (name) => listener.close?.(localName(name)))
      .on('text', (text) => listener.text?.(decoded(text)))
      .on('cdata', (text) => listener.text?.(text))
      .on('error', (error) => {
        throw error;
      });
    const decoder = new TextDecoder('utf-8', { fatal: true });
    let checksum = 0;
    for await (const bytes of await this.zip.openReadStreamPromise(entry)) {
      checksum = crc32(bytes, checksum);
      doneBytes += bytes.length;
      if (doneBytes - tagAtBytes > LIMITS.cellBytes) throw tooLarge(this.name, 'a cell', LIMITS.cellBytes);
      parser.write(decoder.decode(bytes, { stream: true }));
      yield doneBytes / entry.uncompressedSize;
    }
    if (checksum !== entry.crc32) throw new Error(`the checksum of ${part} is wrong`);
    parser.end();
  }

  async read(part: string, listener: XmlListener): Promise<void> {
    for await (const _ of this.stream(part, listener));
  }

  close(): void {
    this.zip.close();
  }
}

function attributeOf(attributes: Record<string, string>, wanted: string): string | undefined {
  if (wanted in attributes) return decoded(attributes[wanted]);
  for (const name in attributes) if (name.endsWith(`:${wanted}`)) return decoded(attributes[name]);
  return undefined;
}
