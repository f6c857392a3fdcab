import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { setSpeed } from "../api/simulation";
import { t } from "../strings";
import { Notice } from "../ui/Notice";
import { useChange, type Access } from "./useChange";

const SPEEDS = [1, 10, 60, 300];

export function Speed({ speed, access }: { speed: number | null; access: Access }): VNode {
  const { attempt, pending, problem } = useChange(access);
  const [asked, setAsked] = useState(speed);
  const offered = [...new Set([...SPEEDS, speed ?? 1])].sort((a, b) => a - b);
  return (
    <div class="speed">
      <span id="speed-label">{t.simulation.speed}</span>
      <div class="segments" role="group" aria-labelledby="speed-label">
        {offered.map((choice) => (
          <button
            key={choice}
            aria-pressed={choice === speed}
            aria-busy={pending && choice === asked}
            disabled={access.disabled}
            onClick={() => {
              setAsked(choice);
              void attempt(setSpeed(choice));
            }}
          >
            {t.simulation.times(choice)}
          </button>
        ))}
      </div>
      {problem && <Notice tone="error">{problem}</Notice>}
    </div>
  );
}
