import { expect, test } from "vitest";
import { parseInput } from "./parseInput";

const number = { type: "number", limits: null } as const;

test.each([
  ["42,5", "42.5"],
  [" 42.50 ", "42.5"],
  [",5", "0.5"],
  ["0,125", "0.125"],
  ["1.125", "1.125"],
  ["+007", "7"],
  ["−3", "-3"],
  ["-0,0", "0"],
  ["100", "100"],
  ["18446744073709551615", "18446744073709551615"],
])("%j is sent as %s", (input, json) => {
  expect(parseInput(input, number)).toEqual({ json, shown: json });
});

test.each(["", " ", "-", ",", "5.", "1,000.5", "1.000,5", "1,000", "1 000", "1e3", "0x10", "5 cm"])(
  "%j is refused",
  (input) => {
    expect(parseInput(input, number)).toHaveProperty("problem");
  },
);

test("limits include their ends", () => {
  expect(parseInput("50", { type: "number", limits: [0, 50] })).toHaveProperty("json");
  expect(parseInput("50,1", { type: "number", limits: [0, 50] })).toHaveProperty("problem");
});

test("a bool is a JSON boolean and must be chosen", () => {
  expect(parseInput("false", { type: "bool", limits: null })).toHaveProperty("json", "false");
  expect(parseInput("", { type: "bool", limits: null })).toHaveProperty("problem");
});

test("text is quoted", () => {
  expect(parseInput('a"b', { type: "text", limits: null })).toHaveProperty("json", '"a\\"b"');
});

test("a tag with choices takes nothing else", () => {
  const mode = { type: "text" as const, limits: null, choices: ["auto", "on", "off"] };
  expect(parseInput("on", mode)).toHaveProperty("json", '"on"');
  expect(parseInput("hand", mode)).toHaveProperty("problem");
  expect(parseInput("", mode)).toHaveProperty("problem");
});
