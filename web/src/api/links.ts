import { t } from "../strings";
import { API, escaped, get, Refusal } from "./http";
import type { TagList, Time } from "./types";

export interface Counts {
  requests: number;
  timeouts: number;
  crc_errors: number;
  exceptions: number;
  noise: number;
  reply_time: number | null;
}

export interface DeviceHealth {
  name: string;
  unit_id: number | null;
  /** In seconds. */
  poll: number;
  online: boolean | null;
  problem: string | null;
  /** These two are null unless it is dialled. */
  call: string | null;
  watched: boolean | null;
  statistics: Counts;
}

export interface LinkHealth {
  name: string;
  protocol: string;
  endpoint: string;
  load: number | null;
  calls_today: number | null;
  daily_limit: number | null;
  statistics: Counts;
  devices: DeviceHealth[];
}

export interface Exchange {
  serial: number;
  time: Time;
  device: string | null;
  request: string;
  reply: string;
  failed: boolean;
  sent: string;
  received: string;
  /** In milliseconds. */
  took: number;
  noise: number;
}

export async function getLinks(): Promise<LinkHealth[]> {
  return (await get<{ links: LinkHealth[] }>(`${API}/links`)).links;
}

export interface DeviceDetail {
  link: LinkHealth;
  device: DeviceHealth;
  /** When it last gave a value that is still usable. */
  read: Time | undefined;
}

/** A poll reads all of a device's tags, so its first few tell when the last one was. */
const SAMPLED_TAGS = 8;

export async function getDevice(name: string): Promise<DeviceDetail> {
  const [links, { tags }] = await Promise.all([
    getLinks(),
    get<TagList>(`${API}/tags`, { prefix: `${name}.`, limit: SAMPLED_TAGS }),
  ]);
  const readings = tags.filter(({ source, quality }) => source === "device" && quality !== "bad");
  const times = readings.flatMap(({ time }) => time ?? []).sort();
  for (const link of links) {
    const device = link.devices.find((one) => one.name === name);
    if (device) return { link, device, read: times.at(-1) };
  }
  throw new Refusal(404, t.faceplate.missing(name));
}

/** Oldest first. */
export async function getFrames(link: string): Promise<Exchange[]> {
  const path = `${API}/links/${escaped(link)}/frames`;
  return (await get<{ entries: Exchange[] }>(path)).entries;
}
