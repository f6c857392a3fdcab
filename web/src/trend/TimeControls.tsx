import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { t } from "../strings";
import { Icon, type IconName } from "../ui/Icon";
import { RANGE_NAMES, RANGES, type Choice, type Span } from "./choice";
import { PeriodDialog } from "./PeriodDialog";
import type { Helm } from "./useHelm";
import { moved, panned } from "./view";

interface Props {
  choice: Choice;
  helm: Helm;
  onChange: (change: Partial<Choice>) => void;
}

export function TimeControls({ choice, helm, onChange }: Props): VNode {
  const [isChoosing, setChoosing] = useState(false);
  const { span, isLive } = helm;
  // A live trend stays live when it is zoomed by button.
  const pivot = isLive ? 1 : 0.5;
  const moves: [IconName, string, Span][] = [
    ["left", t.trend.earlier, panned(span, -0.5)],
    ["zoomOut", t.trend.zoomOut, moved(span, 2, pivot)],
    ["zoomIn", t.trend.zoomIn, moved(span, 0.5, pivot)],
    ["right", t.trend.later, panned(span, 0.5)],
  ];

  return (
    <>
      <div class="segments moves">
        {moves.map(([icon, label, next]) => (
          <button
            key={icon}
            aria-label={label}
            title={label}
            disabled={icon === "right" && isLive}
            onClick={() => helm.keep(next)}
          >
            <Icon name={icon} />
          </button>
        ))}
        <button
          aria-pressed={isLive}
          onClick={isLive ? () => onChange({ zoom: span }) : helm.goLive}
        >
          {t.trend.live}
        </button>
        <button aria-haspopup="dialog" onClick={() => setChoosing(true)}>
          {t.trend.choosePeriod}
        </button>
      </div>
      <div class="segments ranges" role="group" aria-label={t.trend.range}>
        {RANGE_NAMES.map((range) => (
          <button
            key={range}
            aria-pressed={isLive && RANGES[range] === choice.length}
            onClick={() => onChange({ length: RANGES[range], zoom: null })}
          >
            {t.trend.ranges[range]}
          </button>
        ))}
      </div>
      {isChoosing && (
        <PeriodDialog
          shown={span}
          onChoose={(zoom) => onChange({ zoom })}
          onClose={() => setChoosing(false)}
        />
      )}
    </>
  );
}
