import { API, escaped, exchange, get, randomKey, send, withQuery } from "./http";
import type { Field, Time, Value, Values } from "./types";

export type RecipePriority = "main" | "normal" | "low";

export interface Parameter extends Field {
  min: number | null;
  max: number | null;
  /** The widest limits that an admin may set. */
  bounds: [number, number] | null;
  default: Value;
}

export interface Sending {
  time: Time;
  recipe: number;
  version: number | null;
  by: string;
  problem: string | null;
}

export interface RecipeForm {
  name_length: number;
  max_id: number;
  /** How many recipes the PLC's list holds, if it has one. */
  list_length: number | null;
  parameters: Parameter[];
  flagged: number;
  last_sending: Sending | null;
}

export interface RecipeContent {
  name: string;
  priority: RecipePriority;
  values: Values;
}

interface Saved extends RecipeContent {
  version: number;
  changed: Time;
  by: string;
}

export interface Recipe extends Saved {
  id: number;
  in_plc: boolean;
  /** Any problem flags the recipe, so that it cannot be sent. */
  problems: { parameter: string; text: string }[];
}

export interface RecipeVersion extends Saved {
  deleted: boolean;
}

export interface Imported {
  added: number;
  changed: number;
  unchanged: number;
}

export type RecipeFilter = Record<"search" | "priority" | "in_plc" | "flagged", string>;

export const RECIPES_EXPORT_URL = `${API}/recipes/export`;
const XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet";

export function getRecipeForm(): Promise<RecipeForm> {
  return get(`${API}/recipe-form`);
}

export function setLimits(parameter: string, min: number, max: number): Promise<RecipeForm> {
  return exchange("PUT", `${API}/recipe-limits/${escaped(parameter)}`, { min, max });
}

export function findRecipes(
  filter: RecipeFilter,
  offset: number,
  limit: number,
): Promise<{ total: number; recipes: Recipe[] }> {
  return get(`${API}/recipes`, { ...filter, offset, limit });
}

export function getRecipe(id: number): Promise<Recipe> {
  return get(`${API}/recipes/${id}`);
}

/** Without an id, it gets the next free one. */
export function addRecipe(id: number | undefined, content: RecipeContent): Promise<Recipe> {
  return exchange("POST", `${API}/recipes`, { id, ...content });
}

export function changeRecipe({ id, version }: Recipe, content: RecipeContent): Promise<Recipe> {
  return exchange("PUT", `${API}/recipes/${id}`, { version, ...content });
}

export async function deleteRecipe({ id, version }: Recipe): Promise<void> {
  await send("DELETE", withQuery(`${API}/recipes/${id}`, { version }));
}

/** Newest first. */
export async function getVersions(id: string): Promise<RecipeVersion[]> {
  return (await get<{ entries: RecipeVersion[] }>(`${API}/recipes/${escaped(id)}/versions`))
    .entries;
}

export async function sendRecipe({ id, version }: Recipe): Promise<void> {
  await send("POST", `${API}/recipes/${id}/send`, {
    body: JSON.stringify({ version }),
    patient: true,
    headers: { "Idempotency-Key": randomKey() },
  });
}

export async function importRecipes(file: Blob): Promise<Imported> {
  const options = { body: file, patient: true, headers: { "Content-Type": XLSX } };
  return (await (await send("POST", `${API}/recipes/import`, options)).json()) as Imported;
}
