import { t } from "../strings";

export const API = "/api/v1";
export const escaped = encodeURIComponent;

const TIMEOUT_MS = 20_000;

/** Farwatch itself said no. Any other error leaves open whether the request took effect. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    detail: string,
    /** A write went out and the device did not confirm it. */
    readonly isOutcomeUnknown = false,
  ) {
    super(detail);
  }
}

/** There were too many failed logins, so the next must wait. */
export class Throttled extends Refusal {
  private readonly since = performance.now();

  constructor(private readonly seconds: number) {
    super(429, t.login.throttled(seconds));
  }

  secondsLeft(): number {
    return Math.max(0, this.seconds - Math.floor((performance.now() - this.since) / 1000));
  }
}

/** The server speaks English. These refusals, known by how they begin, are shown in the user's language. */
const TRANSLATED = Object.entries({
  "wrong name or password": t.login.wrong,
  "the current password is wrong": t.login.wrongCurrent,
  "this link has been used": t.setup.staleLink,
});

interface Problem {
  title?: string;
  detail?: string;
  outcome_unknown?: boolean;
  retry_after?: number;
}

interface Options {
  /** A file's bytes, or JSON: as text, so that whole numbers beyond 2^53 keep their digits. */
  body?: string | Blob;
  /** Wait for the answer however long it takes. */
  patient?: boolean;
  headers?: Record<string, string>;
}

let loginEnded = (): void => {};

export function onLoginEnded(listener: () => void): void {
  loginEnded = listener;
}

export async function send(method: string, path: string, options: Options = {}): Promise<Response> {
  const response = await fetch(path, {
    method,
    body: options.body,
    headers: { ...(options.body && { "Content-Type": "application/json" }), ...options.headers },
    cache: "no-store",
    signal: options.patient ? null : AbortSignal.timeout(TIMEOUT_MS),
  });
  if (response.ok) return response;
  if (response.status === 401) loginEnded();
  throw await errorOf(response);
}

async function errorOf(response: Response): Promise<Error> {
  const { status, headers } = response;
  if (headers.get("Content-Type")?.includes("problem+json")) {
    const problem = (await response.json()) as Problem;
    if (status === 429 && problem.retry_after) return new Throttled(problem.retry_after);
    const detail = problem.detail ?? problem.title ?? t.httpStatus(status);
    const translated = TRANSLATED.find(([start]) => detail.startsWith(start))?.[1];
    return new Refusal(status, translated ?? detail, problem.outcome_unknown);
  }
  // A bare 5xx comes from a proxy, which cannot know what Farwatch did with the request.
  return status < 500 ? new Refusal(status, t.httpStatus(status)) : new Error(`HTTP ${status}`);
}

/** Not `crypto.randomUUID`, which is missing on pages served over plain HTTP. */
export function randomKey(): string {
  const bytes = crypto.getRandomValues(new Uint8Array(16));
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

export type Query = Record<string, string | number | undefined>;

export function withQuery(path: string, query: Query): string {
  const params = new URLSearchParams();
  for (const [key, value] of Object.entries(query)) {
    if (value !== undefined && value !== "") params.set(key, String(value));
  }
  const search = params.toString();
  return search ? `${path}?${search}` : path;
}

export async function get<T>(path: string, query: Query = {}): Promise<T> {
  const response = await send("GET", withQuery(path, query));
  return (await response.json()) as T;
}

export async function exchange<T>(method: string, path: string, body: object): Promise<T> {
  const response = await send(method, path, { body: JSON.stringify(body) });
  return (await response.json()) as T;
}

/** Someone else changed the thing after it was read. */
export function isConflict(error: unknown): boolean {
  return error instanceof Refusal && error.status === 409;
}

export function explain(error: unknown): string {
  return error instanceof Refusal ? error.message : t.noAnswer;
}
