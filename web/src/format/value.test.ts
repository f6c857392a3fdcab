import { expect, test } from "vitest";
import { showValue } from "./value";

test.each([
  [Math.fround(12.3), "12.3"],
  [123456789.25, "123456789.25"],
  [4294967295, "4294967295"],
  [2 ** 64, "≈1.84467440737096e+19"],
  [false, "Off"],
  [null, "—"],
])("%s is shown as %s", (value, shown) => {
  expect(showValue(value)).toBe(shown);
});
