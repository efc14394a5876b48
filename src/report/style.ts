type Paint = (text: string) => string;

export interface Style {
  readonly expected: Paint;
  readonly received: Paint;
  readonly dim: Paint;
  readonly bold: Paint;
  /** For the characters that differ, within a line that has a colour. */
  readonly emphasis: Paint;
  /** Joins the lines of a whole message. */
  readonly message: (lines: readonly string[]) => string;
}

const same: Paint = (text) => text;

export const PLAIN: Style = {
  expected: same,
  received: same,
  dim: same,
  bold: same,
  emphasis: same,
  message: (lines) => lines.join('\n'),
};

// Vitest colours the whole message red, and restores red after each colour's own end code. A full reset avoids that.
const RESET = '\x1b[0m';
const paint =
  (code: number): Paint =>
  (text) =>
    `\x1b[${code}m${text}${RESET}`;

const COLOURED: Style = {
  expected: paint(32),
  received: paint(31),
  dim: paint(2),
  bold: paint(1),
  emphasis: (text) => text && `\x1b[7m${text}\x1b[27m`,
  message: (lines) => RESET + lines.join('\n'),
};

/** Uses colours if the runner does. `context` is the `this` that the runner passes to a matcher. */
export function styleOf(context: unknown): Style {
  const colour: unknown = (context as { utils?: { EXPECTED_COLOR?: unknown } } | undefined)?.utils?.EXPECTED_COLOR;
  return typeof colour === 'function' && colour('x') !== 'x' ? COLOURED : PLAIN;
}
