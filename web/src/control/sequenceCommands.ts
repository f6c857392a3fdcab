import type { Value } from "../api/types";

export const COMMANDS = ["start", "suspend", "resume", "abort", "reset"] as const;

export function commandsFor(state: Value): (typeof COMMANDS)[number][] {
  switch (String(state)) {
    case "idle":
      return ["start"];
    case "running":
      return ["suspend", "abort"];
    case "suspended":
      return ["resume", "abort"];
    case "done":
    case "aborted":
      return ["start", "reset"];
    default:
      // Whatever it is doing, it must be possible to stop it.
      return ["abort"];
  }
}
