import { badge } from "../../ui/layout.js";

const LEVELS = [
  ["Info", "accent"],
  ["Notice", "good"],
  ["Warning", "warning"],
  ["Critical", "bad"],
];

export const LEVEL_OPTIONS = LEVELS.map(([name], level) => [`${level}`, name]);

export const levelBadge = (level) => badge(...LEVELS[level]);
