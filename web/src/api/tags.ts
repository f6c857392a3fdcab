import { localised } from "../format/tag";
import { API, escaped, get, randomKey, send } from "./http";
import type { Block, Tag, TagList } from "./types";

export async function findTags(search: string, offset: number, limit: number): Promise<TagList> {
  const { tags, total } = await get<TagList>(`${API}/tags`, { search, offset, limit });
  return { tags: tags.map(localised), total };
}

export async function getTag(name: string): Promise<Tag> {
  return localised(await get<Tag>(`${API}/tags/${escaped(name)}`));
}

/** `json` is the value as a JSON literal. A write is "queued" while it waits for a dial-up call. */
export async function writeTag(name: string, json: string): Promise<"done" | "queued"> {
  const response = await send("PUT", `${API}/tags/${escaped(name)}`, {
    body: `{"value":${json}}`,
    patient: true,
    // Browsers resend a request by themselves when a reused connection drops before the answer.
    // The key lets the server tell such a repeat from a second write.
    headers: { "Idempotency-Key": randomKey() },
  });
  return response.status === 202 ? "queued" : "done";
}

export async function getBlocks(): Promise<Block[]> {
  return (await get<{ blocks: Block[] }>(`${API}/blocks`)).blocks;
}

/** `blocks` adds the tags of all control blocks, whose names would not fit in an address. */
export function streamUrl(tags: readonly string[], blocks: boolean): string {
  const parts = [];
  if (tags.length) parts.push(`tags=${tags.map(escaped).join(",")}`);
  if (blocks) parts.push("blocks=true");
  return parts.length ? `${API}/stream?${parts.join("&")}` : `${API}/stream`;
}
