import { API, get, send } from "./http";
import type { Session } from "./types";

export function getSession(): Promise<Session> {
  return get(`${API}/session`);
}

export async function logIn(name: string, password: string): Promise<void> {
  await send("POST", `${API}/login`, { body: JSON.stringify({ name, password }) });
}

export async function logOut(): Promise<void> {
  await send("POST", `${API}/logout`);
}

export async function isSetupNeeded(): Promise<boolean> {
  return (await get<{ needed: boolean }>("/setup")).needed;
}

export async function createAdmin(key: string, name: string, password: string): Promise<void> {
  await send("POST", "/setup", { body: JSON.stringify({ key, name, password }) });
}
