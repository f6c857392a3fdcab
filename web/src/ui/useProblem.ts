import { useEffect, useState } from "preact/hooks";
import { Throttled, type Refusal } from "../api/http";
import { SECOND } from "../format/time";
import { t } from "../strings";

type Problem = Refusal | string | null;

/** Keeps what went wrong, as text. A wait is counted down, and its text goes when it is over. */
export function useProblem(): [string | null, (problem: Problem) => void] {
  const [problem, setProblem] = useState<Problem>(null);
  const [, setTick] = useState(0);
  const left = problem instanceof Throttled ? problem.secondsLeft() : null;
  const isWaiting = Boolean(left);

  useEffect(() => {
    if (!isWaiting) return;
    const timer = setInterval(() => setTick((tick) => tick + 1), SECOND / 4);
    return () => clearInterval(timer);
  }, [isWaiting]);

  if (left !== null) return [isWaiting ? t.login.throttled(left) : null, setProblem];
  return [problem instanceof Error ? problem.message : problem, setProblem];
}
