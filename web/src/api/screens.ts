import { API, escaped, exchange, get, send, withQuery } from "./http";

export type Pair = [number, number];
export type Side = "left" | "right" | "top" | "bottom";

/** A line of a screen's file. What the file leaves out is left out here. */
export interface ScreenSymbol {
  name: string;
  symbol: string;
  at: Pair;
  size?: Pair;
  label?: string;
  block?: string;
  device?: string;
  tag?: string;
  tags?: string[];
  fault?: string;
  range?: Pair;
  normal?: Pair;
  marks?: string[];
  switches?: Record<string, number>;
  related?: string[];
  facing?: "right" | "left" | "up" | "down";
  invert?: boolean;
  lift?: string;
  lift_range?: Pair;
  load?: string;
  on?: string;
  off?: string;
  alert?: boolean;
  value?: boolean | number | string;
  momentary?: boolean;
  /** In seconds. */
  period?: number;
  screen?: string;
  page?: string;
  file?: string;
  bind?: Record<string, string>;
}

export type SymbolKey = Exclude<keyof ScreenSymbol, "name" | "symbol" | "at" | "size">;

/** Each end is a symbol's name, perhaps with a side: "tank.top". */
export interface Pipe {
  name: string;
  from: string;
  to: string;
  flow?: string;
}

export interface Layout {
  title?: string;
  symbols: ScreenSymbol[];
  pipes: Pipe[];
}

export type Family =
  | "vessel"
  | "machine"
  | "thing"
  | "car"
  | "meter"
  | "value"
  | "lamp"
  | "button"
  | "setpoint"
  | "link"
  | "trend"
  | "sequence"
  | "text"
  | "frame"
  | "goto"
  | "drawing";

export interface SymbolKind {
  name: string;
  family: Family;
  size: Pair;
  keys: SymbolKey[];
  /** It needs one of these keys, if there are any. */
  needs: SymbolKey[];
}

export interface ScreenList {
  screens: { name: string; title: string | null }[];
  kinds: SymbolKind[];
  pages: string[];
}

/** Of a user's SVG file, after the server has left out all that is not on its list. */
export interface DrawnElement {
  name: string;
  attributes: Partial<Record<string, string>>;
  children: (DrawnElement | string)[];
}

export interface Parts {
  scales: Partial<Record<string, Pair>>;
  devices: Partial<Record<string, { description: string | null; dialled: boolean }>>;
  drawings: Partial<Record<string, DrawnElement>>;
}

export interface Screen {
  name: string;
  file: string | null;
  /** Null for one that is in no file yet. */
  revision: string | null;
  layout: Layout;
  parts: Parts;
}

export interface Finding {
  error: boolean;
  about: string | null;
  place: string;
  message: string;
}

export interface Checked {
  findings: Finding[];
  parts: Parts;
  files: string[];
}

const path = (name: string): string => `${API}/screens/${escaped(name)}`;

export function getScreens(): Promise<ScreenList> {
  return get(`${API}/screens`);
}

export function getScreen(name: string): Promise<Screen> {
  return get(path(name));
}

export function checkScreen(name: string, layout: Layout): Promise<Checked> {
  return exchange("POST", `${path(name)}/check`, { layout });
}

export async function saveScreen(
  name: string,
  revision: string | null,
  layout: Layout,
): Promise<void> {
  await send("PUT", path(name), { body: JSON.stringify({ revision, layout }), patient: true });
}

export async function deleteScreen(name: string, revision: string): Promise<void> {
  await send("DELETE", withQuery(path(name), { revision }), { patient: true });
}

export async function beginHold(tag: string): Promise<number> {
  return (await exchange<{ id: number }>("POST", `${API}/holds`, { tag })).id;
}

/** Resolves to whether the device has confirmed that the tag is on. */
export async function renewHold(id: number): Promise<boolean> {
  return (await send("PUT", `${API}/holds/${id}`)).status === 204;
}

/** Resolves to whether the tag is known to be off. */
export async function endHold(id: number): Promise<boolean> {
  return (await send("DELETE", `${API}/holds/${id}`)).status === 204;
}
