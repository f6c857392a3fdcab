import { expect, test } from "vitest";
import { choosePage, offeredPages } from "./pages";

test("a real plant without blocks has neither Control nor Simulation", () => {
  const plant = { simulated: false, hasBlocks: false };
  expect(offeredPages(plant)).toEqual(["tags", "alarms", "trend", "log"]);
  expect(choosePage("control", plant)).toBe("tags");
  expect(choosePage("simulation", plant)).toBe("tags");
});

test("a plant with blocks opens on Control", () => {
  expect(choosePage("", { simulated: false, hasBlocks: true })).toBe("control");
});

test("only the landing page waits for the blocks", () => {
  const plant = { simulated: true, hasBlocks: undefined };
  expect(choosePage("", plant)).toBeNull();
  expect(choosePage("alarms", plant)).toBe("alarms");
});
