// An address ends at a space, a quote, a damaged character, or the punctuation of a script that
// leaves no space after it.
const ADDRESS = /https?:\/\/[^\s<>"`|\p{Cc}\p{Cf}\ufffd“”‘’«»…，。、；：！？（）「」【】،؛؟]+/giu;
const BRACKETS = { ")": "(", "]": "[", "}": "{" };
const LONGEST = 4000;

/** Where the http(s) addresses in a text are, as `{ from, to }`. */
export function findLinks(text) {
  return [...text.matchAll(ADDRESS)]
    .filter(([match]) => match.length <= LONGEST)
    .map(({ 0: match, index }) => ({ from: index, to: index + lengthOfAddress(match) }))
    .filter(({ from, to }) => URL.canParse(text.slice(from, to)));
}

/** Leaves out the sentence's own punctuation, and a bracket that was opened before the address. */
function lengthOfAddress(match) {
  const open = { "(": 0, "[": 0, "{": 0 };
  let length = 0;
  for (let index = 0; index < match.length; index++) {
    const character = match[index];
    if (character in open) open[character] += 1;
    if (character in BRACKETS && open[BRACKETS[character]]-- === 0) break;
    if (!".,:;!?'*([{".includes(character)) length = index + 1;
  }
  return length;
}
