// Guesses whether a text is a program's output or sentences, since a sender cannot mark which.

// A gap between columns. Two spaces after a sentence do not count, since some people type them.
const GAP = /[^\s.!?] {2,}(?=\S)|\S\t+(?=\S)/g;
const FRAME = /^\s*(?:[|+].*[|+]|[\u2500-\u257f].*)\s*$/;
const STAMP = /^\W?(?:time="?)?(?:[\d/-]{8,10}[ T]|\w{3} [ \d]\d )?\d\d:\d\d:\d\d/;
const TRACE = /^\s+(?:at \S.*[:)]|File ".*", line \d)/;

const countGaps = (line) => line.match(GAP)?.length ?? 0;

/** For each line, whether it is a row of columns, which wrapping would misalign. */
export function findRows(lines) {
  const gaps = lines.map((line) => (FRAME.test(line) ? 2 : STAMP.test(line) ? 0 : countGaps(line)));
  const pairs = (one, other) => gaps[one] > 0 && gaps[other] > 0 && gaps[one] + gaps[other] > 2;
  return lines.map((_, index) => pairs(index, index - 1) || pairs(index, index + 1));
}

export function looksLikeLog(lines) {
  const isPrinted = (line) => STAMP.test(line) || FRAME.test(line) || countGaps(line) > 0;
  return lines.filter(isPrinted).length > 1 || lines.some((line) => TRACE.test(line));
}
