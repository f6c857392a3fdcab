import { useState } from "preact/hooks";
import { explain } from "../api/http";

/** What each control on the page needs to know. */
export interface Access {
  disabled: boolean;
  onChanged: () => void;
}

interface Change {
  /** Resolves to whether the server accepted the request. */
  attempt: (request: Promise<void>) => Promise<boolean>;
  problem: string | null;
}

/** Keeps a refusal with the control that caused it, where the user is looking. */
export function useChange({ onChanged }: Access): Change {
  const [problem, setProblem] = useState<string | null>(null);

  async function attempt(request: Promise<void>): Promise<boolean> {
    setProblem(null);
    try {
      await request;
      return true;
    } catch (error) {
      setProblem(explain(error));
      return false;
    } finally {
      onChanged();
    }
  }

  return { attempt, problem };
}
