import { badge } from "../../ui/layout.js";

const LEVELS = [
  ["Info", "accent"],
  ["Notice", "good"],
  ["Warning", "warning"],
  ["Critical", "bad"],
];

export const LEVEL_OPTIONS = LEVELS.map(([name], level) => [`${level}`, name]);

export const CRITICAL = 3;

// With a direction of its own, the English label does not decide that of an announcement.
export const levelBadge = (level) => Object.assign(badge(...LEVELS[level]), { dir: "ltr" });
