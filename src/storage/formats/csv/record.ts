import { afterLine, CR, LF } from "../../text/line-ends.ts";

/** Each is one character, or empty for none. */
export interface Dialect {
  readonly sep: string;
  readonly quote: string;
  /** Makes the next quote, or itself, plain. A doubled quote is plain too. */
  readonly escape: string;
  readonly comment: string;
}

/** What `scan` gives when the text ends inside quotes. */
export const UNCLOSED = -1;

const SPACE = 32;
const NONE = -1;

/**
 * One record at a time, as ranges of the text, so that a cell which nobody wants never becomes a string.
 *
 *     12,"a ""b""",c⏎
 *     └┘  └─────┘  └    from[i] to to[i], inside any quotes
 */
export class CsvRecord {
  text = "";
  /** The number of cells. A comment has none. */
  count = 0;
  readonly from: number[] = [];
  readonly to: number[] = [];
  readonly quoted: boolean[] = [];
  /** A cell that goes on after its closing quote, or -1. Its range is all of its text. */
  flawed: number = NONE;
  readonly #dialect: Dialect;
  readonly #sep: number;
  readonly #quote: number;
  readonly #escape: number;
  readonly #comment: number;

  constructor(dialect: Dialect) {
    const codeOf = (character: string): number => (character === "" ? NONE : character.charCodeAt(0));
    this.#dialect = dialect;
    this.#sep = codeOf(dialect.sep);
    this.#quote = codeOf(dialect.quote);
    this.#escape = codeOf(dialect.escape);
    this.#comment = codeOf(dialect.comment);
  }

  /** Becomes the record at `start`, and gives the position after its line end. */
  scan(text: string, start: number): number {
    const { from, to, quoted } = this;
    const sep = this.#sep;
    const length = text.length;
    this.text = text;
    this.flawed = NONE;
    this.count = 0;
    if (text.charCodeAt(start) === this.#comment) return afterLine(text, start);
    for (let cell = 0, at = start; ; cell++, at++) {
      const first = at;
      while (at < length && sep !== SPACE && text.charCodeAt(at) === SPACE) at++;
      const opening = at;
      const isQuoted = at < length && text.charCodeAt(at) === this.#quote;
      if (isQuoted) at = this.#closingQuote(text, opening + 1);
      if (at === UNCLOSED) {
        from[cell] = opening;
        this.count = cell + 1;
        return UNCLOSED;
      }
      const closing = at;
      let code = NONE;
      for (at += Number(isQuoted); at < length; at++) {
        code = text.charCodeAt(at);
        if (code === sep || code === LF || code === CR) break;
      }
      const isSound = isQuoted && (at === closing + 1 || text.slice(closing + 1, at).trim() === "");
      if (isQuoted && !isSound && this.flawed === NONE) this.flawed = cell;
      from[cell] = isSound ? opening + 1 : first;
      to[cell] = isSound ? closing : at;
      quoted[cell] = isSound;
      if (code === sep && at < length) continue;
      this.count = cell + 1;
      return code === LF ? at + 1 : afterLine(text, at);
    }
  }

  #closingQuote(text: string, start: number): number {
    const { quote } = this.#dialect;
    for (let at = text.indexOf(quote, start); at >= 0; at = text.indexOf(quote, at + 1)) {
      let escapes = 0;
      while (at - escapes > start && text.charCodeAt(at - escapes - 1) === this.#escape) escapes++;
      if (escapes % 2 === 1) continue;
      if (text.charCodeAt(at + 1) !== this.#quote) return at;
      at++;
    }
    return UNCLOSED;
  }

  cell(index: number): string {
    const text = this.text.slice(this.from[index], this.to[index]);
    return this.quoted[index] ? this.#unescaped(text) : text;
  }

  cells(): string[] {
    return Array.from({ length: this.count }, (_, index) => this.cell(index));
  }

  #unescaped(text: string): string {
    const { quote, escape: escaper } = this.#dialect;
    if (escaper === "") return text.includes(quote) ? text.replaceAll(quote + quote, () => quote) : text;
    let plain = "";
    for (let at = 0; at < text.length; at++) {
      const isPair = text[at] === quote || (text[at] === escaper && [quote, escaper].includes(text[at + 1]));
      plain += text[isPair ? ++at : at];
    }
    return plain;
  }

  /** Whether no cell from `first` on holds more than spaces. A pair of quotes is something. */
  isBlankFrom(first: number): boolean {
    for (let cell = first; cell < this.count; cell++) {
      if (this.quoted[cell]) return false;
      for (let at = this.from[cell]; at < this.to[cell]; at++) if (this.text.charCodeAt(at) > SPACE) return false;
    }
    return true;
  }
}
