import { API, escaped, exchange, get, send } from "./http";
import type { Role } from "./types";

export interface User {
  name: string;
  role: Role;
}

export interface Token extends User {
  id: string;
}

export async function getUsers(): Promise<User[]> {
  return (await get<{ users: User[] }>(`${API}/users`)).users;
}

export async function addUser(user: User & { password: string }): Promise<void> {
  await exchange("POST", `${API}/users`, user);
}

export async function changeUser(
  name: string,
  change: { role?: Role; password?: string },
): Promise<void> {
  await exchange("PATCH", `${API}/users/${escaped(name)}`, change);
}

export async function removeUser(name: string): Promise<void> {
  await send("DELETE", `${API}/users/${escaped(name)}`);
}

export async function changeOwnPassword(old: string, password: string): Promise<void> {
  await send("PUT", `${API}/session/password`, { body: JSON.stringify({ old, password }) });
}

export async function getTokens(): Promise<Token[]> {
  return (await get<{ tokens: Token[] }>(`${API}/tokens`)).tokens;
}

/** Gives the secret, which the server cannot show again. */
export async function createToken(holder: User): Promise<string> {
  return (await exchange<{ token: string }>("POST", `${API}/tokens`, holder)).token;
}

export async function revokeToken(id: string): Promise<void> {
  await send("DELETE", `${API}/tokens/${escaped(id)}`);
}

export interface Reloaded {
  changes: string[];
  warnings: string;
}

export async function reloadPlant(): Promise<Reloaded> {
  const response = await send("POST", `${API}/reload`, { patient: true });
  return (await response.json()) as Reloaded;
}
