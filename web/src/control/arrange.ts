import type { Block } from "../api/types";

export interface Arrangement {
  sequences: Block[];
  groups: { group: Block; members: Block[] }[];
  /** Loops, and the motors and valves that are in no group. */
  singles: Block[];
  cyclic: Block[];
}

/** Gives each block one place on the page. */
export function arrange(blocks: readonly Block[]): Arrangement {
  const ofKind = (...kinds: Block["kind"][]): Block[] =>
    blocks.filter((block) => kinds.includes(block.kind));
  const unplaced = new Map(ofKind("motor", "valve", "pid").map((block) => [block.name, block]));
  const take = (name: string): Block[] => {
    const block = unplaced.get(name);
    unplaced.delete(name);
    return block ? [block] : [];
  };
  const groups = ofKind("group").map((group) => ({ group, members: group.members.flatMap(take) }));
  return {
    sequences: ofKind("sequence"),
    groups,
    singles: [...unplaced.values()],
    cyclic: ofKind("heartbeat", "cyclic_write"),
  };
}
