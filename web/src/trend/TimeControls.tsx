import type { VNode } from "preact";
import { t } from "../strings";
import { Icon, type IconName } from "../ui/Icon";
import { RANGE_NAMES, type Choice, type Span } from "./choice";

/** The new span's ends, as fractions of the one shown. */
const MOVES: { icon: IconName; label: string; from: number; to: number }[] = [
  { icon: "left", label: t.trend.earlier, from: -0.5, to: 0.5 },
  { icon: "zoomOut", label: t.trend.zoomOut, from: -0.5, to: 1.5 },
  { icon: "zoomIn", label: t.trend.zoomIn, from: 0.25, to: 0.75 },
  { icon: "right", label: t.trend.later, from: 0.5, to: 1.5 },
];

interface Props {
  choice: Choice;
  shown: Span | null;
  onChange: (change: Partial<Choice>) => void;
  onZoom: (span: Span) => void;
}

export function TimeControls({ choice, shown, onChange, onZoom }: Props): VNode {
  function move(from: number, to: number): void {
    if (!shown) return;
    const length = shown.to - shown.from;
    onZoom({ from: shown.from + from * length, to: shown.from + to * length });
  }

  return (
    <div class="time-controls">
      {choice.zoom && (
        <button class="primary" onClick={() => onChange({ zoom: null })}>
          {t.trend.backToLive}
        </button>
      )}
      <div class="segments moves">
        {MOVES.map(({ icon, label, from, to }) => (
          <button
            key={icon}
            aria-label={label}
            title={label}
            disabled={!shown || (from > 0 && to > 1 && !choice.zoom)}
            onClick={() => move(from, to)}
          >
            <Icon name={icon} />
          </button>
        ))}
      </div>
      <div class="segments ranges" role="group" aria-label={t.trend.range}>
        {RANGE_NAMES.map((range) => (
          <button
            key={range}
            aria-pressed={!choice.zoom && range === choice.range}
            onClick={() => onChange({ range, zoom: null })}
          >
            {t.trend.ranges[range]}
          </button>
        ))}
      </div>
    </div>
  );
}
