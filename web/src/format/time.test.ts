import { expect, test } from "vitest";
import { dateTime, dayAndMonth, knownZone, moment } from "./time";

const at = Date.parse;

test.each([
  ["2026-03-29T00:59:59.999Z", "Europe/Ljubljana", "2026-03-29 01:59:59"],
  ["2026-03-29T01:00:00.000Z", "Europe/Ljubljana", "2026-03-29 03:00:00"],
  ["2026-12-31T18:15:00.000Z", "Asia/Kathmandu", "2027-01-01 00:00:00"],
  ["2026-01-01T02:00:00.000Z", "America/St_Johns", "2025-12-31 22:30:00"],
  ["2026-01-01T02:00:00.000Z", "UTC", "2026-01-01 02:00:00"],
])("%s in %s is %s", (time, zone, shown) => {
  expect(dateTime(at(time), zone)).toBe(shown);
});

test("today is the plant's today", () => {
  const now = at("2026-06-01T22:30:00Z");
  expect(moment(at("2026-06-01T22:10:00Z"), now, "Europe/Ljubljana")).toBe("00:10:00");
  expect(moment(at("2026-06-01T21:50:00Z"), now, "Europe/Ljubljana")).toBe("2026-06-01 23:50:00");
  expect(dayAndMonth(now, "Europe/Ljubljana")).toBe("2 Jun");
});

test("an unknown zone falls back to UTC", () => {
  expect(knownZone("Mars/Olympus")).toBe("UTC");
});
