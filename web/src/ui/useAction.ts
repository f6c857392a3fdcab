import { useState } from "preact/hooks";
import { Refusal } from "../api/http";
import { t } from "../strings";
import { useProblem } from "./useProblem";

export interface Action {
  /** Resolves to whether the server accepted the request. */
  attempt: (request: Promise<unknown>) => Promise<boolean>;
  pending: boolean;
  problem: string | null;
}

/** Keeps a request's progress with the control that caused it, where the user is looking. */
export function useAction(onSettled?: () => void): Action {
  const [pending, setPending] = useState(false);
  const [problem, setProblem] = useProblem();

  async function attempt(request: Promise<unknown>): Promise<boolean> {
    setPending(true);
    setProblem(null);
    try {
      await request;
      return true;
    } catch (error) {
      setProblem(error instanceof Refusal ? error : t.noOutcome);
      return false;
    } finally {
      setPending(false);
      onSettled?.();
    }
  }

  return { attempt, pending, problem };
}
