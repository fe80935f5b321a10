/** `counted(1, "device")` is "1 device", and `counted(1200, "device")` is "1,200 devices". */
export function counted(count, one, many = `${one}s`) {
  return `${count.toLocaleString("en")} ${count === 1 ? one : many}`;
}

/** The server's causes are lowercase phrases. */
export function asSentence(cause) {
  return cause.charAt(0).toUpperCase() + cause.slice(1) + (/[.!?]$/.test(cause) ? "" : ".");
}
