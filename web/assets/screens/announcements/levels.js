import { badge } from "../../ui/layout.js";

const LEVELS = [
  ["Info", "accent"],
  ["Notice", "good"],
  ["Warning", "warning"],
  ["Critical", "bad"],
];

export const LEVEL_OPTIONS = LEVELS.map(([name], level) => [`${level}`, name]);

export const CRITICAL = 3;

// `dir="auto"` skips children that have a `dir`, so this English label does not make an Arabic
// announcement run left to right.
export const levelBadge = (level) => Object.assign(badge(...LEVELS[level]), { dir: "ltr" });
