import { expect, test } from "vitest";
import { timeTicks } from "./timeAxis";

function labels(from: string, to: string, most: number, zone: string): string {
  return timeTicks({ from: Date.parse(from), to: Date.parse(to) }, most, zone)
    .map((tick) => tick.label)
    .join(", ");
}

test("ticks are round in the plant's zone, and midnight shows the date", () => {
  expect(labels("2026-06-01T16:00Z", "2026-06-01T20:00Z", 4, "Asia/Kathmandu")).toBe(
    "22:00, 23:00, 2 Jun, 01:00",
  );
});

test("the hour that happens twice is shown twice", () => {
  expect(labels("2026-10-24T23:00Z", "2026-10-25T02:00Z", 3, "Europe/Ljubljana")).toBe(
    "01:00, 02:00, 02:00, 03:00",
  );
});

test("days stay on midnight across a change to summer time", () => {
  expect(labels("2026-03-27T12:00Z", "2026-03-31T12:00Z", 4, "Europe/Ljubljana")).toBe(
    "28 Mar, 29 Mar, 30 Mar, 31 Mar",
  );
});
