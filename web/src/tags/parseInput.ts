import type { Tag } from "../api/types";
import { showValue } from "../format/value";
import { t } from "../strings";

export interface NewValue {
  /** A JSON literal, built from the typed digits so that none is lost to rounding. */
  json: string;
  shown: string;
}

export type Parsed = NewValue | { problem: string };

type Accepts = Pick<Tag, "type" | "limits"> & Partial<Pick<Tag, "choices">>;

export function newValue(value: boolean | string): NewValue {
  return { json: JSON.stringify(value), shown: showValue(value) };
}

export function parseInput(input: string, tag: Accepts): Parsed {
  if (tag.choices) {
    return tag.choices.includes(input) ? newValue(input) : { problem: t.write.chooseOne };
  }
  const text = input.trim();
  if (tag.type === "bool") {
    if (text !== "true" && text !== "false") return { problem: t.write.choose };
    return newValue(text === "true");
  }
  if (text === "") return { problem: t.write.empty };
  if (tag.type === "text") return newValue(text);
  return parseNumber(text, tag.limits);
}

function parseNumber(text: string, limits: Tag["limits"]): Parsed {
  const match = /^([+\-−]?)(\d*)(?:([.,])(\d+))?$/.exec(text);
  const [, sign = "", whole = "", separator = "", fraction = ""] = match ?? [];
  if (whole === "" && fraction === "") return { problem: t.write.malformed };

  const minus = sign === "" || sign === "+" ? "" : "-";
  const decimals = fraction.replace(/0+$/, "");
  const digits = (whole.replace(/^0+/, "") || "0") + (decimals && `.${decimals}`);
  const json = digits === "0" ? digits : minus + digits;

  // "1,500" is fifteen hundred to some people and one and a half to others.
  if (separator === "," && /^[1-9]\d{0,2}$/.test(whole) && fraction.length === 3) {
    return { problem: t.write.ambiguous(minus + whole + fraction, json) };
  }
  const value = Number(json);
  if (!Number.isFinite(value)) return { problem: t.write.malformed };
  if (limits && (value < limits[0] || value > limits[1])) {
    return { problem: t.write.outside(...limits) };
  }
  return { json, shown: json };
}
