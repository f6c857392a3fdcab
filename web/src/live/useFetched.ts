import { useEffect, useState } from "preact/hooks";
import { explain } from "../api/http";
import { useLive } from "./context";

const RETRY_MS = 3_000;

export interface Fetched<T> {
  /** The last answer, which may belong to an earlier key. */
  data: T | undefined;
  /** The answer is for this key, and nothing has failed since it came. */
  isCurrent: boolean;
  problem: string | null;
  /** Loads again now. The last answer stays current meanwhile. */
  refresh: () => void;
}

interface Answer<T> {
  data?: T;
  request?: string;
  problem?: string;
}

/** Loads whenever `key` changes, after every interruption, and every `refreshMs` if given. */
export function useFetched<T>(key: string, load: () => Promise<T>, refreshMs?: number): Fetched<T> {
  const { epoch, status } = useLive();
  const [answer, setAnswer] = useState<Answer<T>>({});
  const [refreshes, setRefreshes] = useState(0);
  const request = `${epoch} ${key}`;

  useEffect(() => {
    let wanted = true;
    let timer: ReturnType<typeof setTimeout> | undefined;

    function schedule(delay: number | undefined): void {
      if (delay !== undefined) timer = setTimeout(() => void run(), delay);
    }

    async function run(): Promise<void> {
      if (document.hidden) return schedule(RETRY_MS);
      try {
        const data = await load();
        if (!wanted) return;
        setAnswer({ data, request });
        schedule(refreshMs);
      } catch (error) {
        if (!wanted) return;
        setAnswer(({ data }) => ({ data, request, problem: explain(error) }));
        schedule(RETRY_MS);
      }
    }

    void run();
    return () => {
      wanted = false;
      clearTimeout(timer);
    };
  }, [request, refreshMs, refreshes]);

  const applies = answer.request === request && status !== "lost";
  return {
    data: answer.data,
    isCurrent: applies && answer.problem === undefined,
    problem: applies ? (answer.problem ?? null) : null,
    refresh: () => setRefreshes((count) => count + 1),
  };
}
