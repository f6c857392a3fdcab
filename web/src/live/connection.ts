import { getSession } from "../api/session";
import { streamUrl } from "../api/tags";
import type { Alarm, Session, Tag, Time } from "../api/types";
import { localised } from "../format/tag";

/** The server speaks every 2 s, so this is three missed turns. */
const SILENCE_MS = 6_000;
/** A fresh attempt gets longer, or a slow radio link would never come back. */
const RECONNECT_PATIENCE_MS = 15_000;
const RETRY_MS = 2_000;
const REJOIN_MS = 200;
const WATCHDOG_MS = 250;

export interface Live {
  status: "connecting" | "live" | "lost";
  session: Session;
  /** The server's clock when it last spoke. */
  time: Time;
  /** The last known state of the watched tags. Only those in `liveTags` are current. */
  tags: ReadonlyMap<string, Tag>;
  liveTags: ReadonlySet<string>;
  alarms: readonly Alarm[];
  alarmsLive: boolean;
  /** Grows after each interruption: whatever was fetched before it is out of date. */
  epoch: number;
}

/** Measures silence on both browser clocks: one stops during sleep, the other can be set back. */
class Stopwatch {
  private readonly wall = Date.now();
  private readonly monotonic = performance.now();

  elapsed(): number {
    return Math.max(Date.now() - this.wall, performance.now() - this.monotonic);
  }
}

/** The browser tab's one event stream, and the only judge of whether a value is live. */
export class Connection {
  state: Live;
  private readonly listeners = new Set<() => void>();
  private watched: readonly string[] = [];
  private watchesBlocks = false;
  private source: EventSource | null = null;
  private silence = new Stopwatch();
  private watchdog: ReturnType<typeof setInterval> | undefined;
  private retry: ReturnType<typeof setTimeout> | undefined;
  /** Lets an answer that arrives after `close` see that it is no longer wanted. */
  private attempt = 0;

  constructor(session: Session) {
    this.state = {
      status: "connecting",
      session,
      time: session.time,
      tags: new Map(),
      liveTags: new Set(),
      alarms: [],
      alarmsLive: false,
      epoch: 0,
    };
  }

  subscribe(listener: () => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  resume(): void {
    this.close();
    clearInterval(this.watchdog);
    this.watchdog = setInterval(() => this.checkSilence(), WATCHDOG_MS);
    this.silence = new Stopwatch();
    // While the tab was hidden, the login may have ended or another plant may have been started.
    if (this.state.epoch === 0) this.open();
    else void this.reconnect();
  }

  pause(): void {
    this.close();
    clearInterval(this.watchdog);
    this.distrust(this.state.status === "lost" ? "lost" : "connecting");
  }

  watch(names: readonly string[], { blocks = false } = {}): void {
    if (names.join() === this.watched.join() && blocks === this.watchesBlocks) return;
    const wanted = new Set(names);
    // Only the server knows which tags are the blocks', so it is for the next stream to tell.
    const stays = (name: string): boolean => blocks || wanted.has(name);
    this.watched = names;
    this.watchesBlocks = blocks;
    this.update({
      tags: new Map([...this.state.tags].filter(([name]) => stays(name))),
      liveTags: new Set([...this.state.liveTags].filter((name) => stays(name))),
    });
    if (this.source) {
      this.close();
      this.open();
    }
  }

  private open(): void {
    const source = new EventSource(streamUrl(this.watched, this.watchesBlocks));
    this.source = source;
    source.onerror = (): void => this.rejoin();
    // A stream begins with all of its tags, so any others are no longer live.
    let carried = new Set<string>();
    this.listen(source, "alive", ({ time, reloads }: Pick<Session, "time" | "reloads">) => {
      // A reload that falls between two streams ends neither of them.
      if (reloads !== this.state.session.reloads) queueMicrotask(() => this.rejoin());
      return { time, liveTags: carried };
    });
    this.listen(source, "alarms", ({ alarms }: { alarms: Alarm[] }) => ({
      alarms,
      alarmsLive: true,
    }));
    this.listen(source, "tags", ({ tags }: { tags: Tag[] }) => ({
      tags: new Map([
        ...this.state.tags,
        ...tags.map((tag) => [tag.name, localised(tag)] as const),
      ]),
      liveTags: (carried = new Set([...carried, ...tags.map((tag) => tag.name)])),
    }));
  }

  private listen<T>(source: EventSource, name: string, read: (data: T) => Partial<Live>): void {
    source.addEventListener(name, (event: MessageEvent<string>) => {
      // After a sleep, events buffered long ago can arrive before the watchdog runs.
      this.checkSilence();
      if (source !== this.source) return;
      try {
        this.update({ ...read(JSON.parse(event.data) as T), status: "live" });
        this.silence = new Stopwatch();
      } catch {
        // Only changes are sent, so skipping one would leave an old value standing as good.
        this.lose();
      }
    });
  }

  private checkSilence(): void {
    const limit = this.state.status === "lost" ? RECONNECT_PATIENCE_MS : SILENCE_MS;
    const waiting = this.source !== null || this.state.status !== "lost";
    if (waiting && this.silence.elapsed() > limit) this.lose();
  }

  /**
   * A reload of the plant ends every stream. Nothing is live until the next one speaks, but the
   * server counts as lost only if it fails to answer, or stays silent.
   */
  private rejoin(): void {
    if (this.state.status === "lost") return this.lose();
    this.close();
    this.distrust("connecting");
    this.retry = setTimeout(() => void this.reconnect(), REJOIN_MS);
  }

  private lose(): void {
    const delay = this.state.status === "lost" ? RETRY_MS : 0;
    this.close();
    this.distrust("lost");
    this.retry = setTimeout(() => void this.reconnect(), delay);
  }

  /** Asks for the session first: a stream cannot tell an ended login from a dead server. */
  private async reconnect(): Promise<void> {
    const attempt = this.attempt;
    const session = await getSession().catch(() => null);
    if (attempt !== this.attempt) return;
    if (!session) return this.lose();
    this.update({ session, epoch: this.state.epoch + 1 });
    // Otherwise the silence runs on, so that streams which end without a word add up to a loss.
    if (this.state.status === "lost") this.silence = new Stopwatch();
    this.open();
  }

  private close(): void {
    this.attempt += 1;
    clearTimeout(this.retry);
    this.source?.close();
    this.source = null;
  }

  private distrust(status: Live["status"]): void {
    const epoch = this.state.epoch + (this.state.status === "live" ? 1 : 0);
    this.update({ status, epoch, liveTags: new Set(), alarmsLive: false });
  }

  private update(change: Partial<Live>): void {
    this.state = { ...this.state, ...change };
    for (const listener of this.listeners) listener();
  }
}
