import { expect, test } from "vitest";
import type { Block } from "../api/types";
import { arrange } from "./arrange";

function block(name: string, kind: Block["kind"], members: string[] = []): Block {
  return { name, kind, members, description: null, tags: {}, settings: [], steps: [], aborts: [] };
}

test("a member appears once, with its first group and in that group's order", () => {
  const [p1, p2, well] = [block("p1", "motor"), block("p2", "motor"), block("well", "motor")];
  const groups = [block("day", "group", ["p2", "p1"]), block("night", "group", ["p1"])];
  const arranged = arrange([p1, p2, well, ...groups]);
  expect(arranged.groups.map(({ members }) => members)).toEqual([[p2, p1], []]);
  expect(arranged.singles).toEqual([well]);
});
