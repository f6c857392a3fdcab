import type { Fault } from "../api/simulation";

/** Faults by their target. A tag's faults go with its device, whose name is before the dot. */
export function groupFaults(faults: Fault[]): [string, Fault[]][] {
  const groups = new Map<string, Fault[]>();
  for (const fault of faults) {
    const name = fault.target.replace(/\..*/, "");
    const members = groups.get(name) ?? [];
    members.push(fault);
    groups.set(name, members);
  }
  return [...groups];
}
