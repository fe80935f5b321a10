/** `counted(1, "device")` is "1 device", and `counted(1200, "device")` is "1,200 devices". */
export function counted(count, one, many = `${one}s`) {
  return `${count.toLocaleString("en")} ${count === 1 ? one : many}`;
}

/** Turns an error's cause, which the server gives as a lowercase phrase, into a sentence. */
export function asSentence(cause) {
  return cause.charAt(0).toUpperCase() + cause.slice(1) + (/[.!?]$/.test(cause) ? "" : ".");
}

const UNITS = { day: 86_400, hour: 3600, minute: 60, second: 1 };

/** In the largest unit that is exact: "2 hours", "90 minutes". */
export function duration(seconds) {
  const [unit, size] = Object.entries(UNITS).find(([, each]) => seconds % each === 0);
  return counted(seconds / size, unit);
}

/** "512 B", "1.5 kB", "15 MB". */
export function fileSize(bytes) {
  const units = ["B", "kB", "MB", "GB"];
  let amount = bytes;
  for (; amount >= 999.5 && units.length > 1; units.shift()) amount /= 1000;
  return `${Number(amount.toFixed(amount < 10 ? 1 : 0))} ${units[0]}`;
}
