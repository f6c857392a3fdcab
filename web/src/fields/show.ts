import type { Field, Value } from "../api/types";
import { localDigits, showFixed } from "../format/number";
import { dateTime } from "../format/time";
import { showValue } from "../format/value";
import { t } from "../strings";

/** A limit beyond this is only the end of its type's range, so its digits are of no interest. */
const VAST = 1e15;

export function fieldTitle({ name, unit }: Field): string {
  return unit ? t.fields.withUnit(name, unit) : name;
}

/** The value may have been stored when the field was of another kind. */
export function showField(field: Field, value: Value | undefined, zone: string): string {
  if (typeof value === "number" && field.decimals !== null) return showFixed(value, field.decimals);
  const time = field.kind === "time" && typeof value === "string" ? Date.parse(value) : NaN;
  return Number.isNaN(time) ? showValue(value ?? null) : dateTime(time, zone);
}

export function showWithUnit(field: Field, value: Value | undefined, zone: string): string {
  const text = showField(field, value, zone);
  return field.unit && typeof value === "number" ? `${text} ${field.unit}` : text;
}

function showLimit(limit: number): string {
  return Math.abs(limit) < VAST ? showValue(limit) : localDigits(limit.toPrecision(2));
}

export function showSpan([low, high]: [number, number]): string {
  return t.fields.span(showLimit(low), showLimit(high));
}
