import { Refusal } from "../api/http";
import { getHistory, getTag, type Period } from "../api/routes";
import type { Tag } from "../api/types";
import { SECOND } from "../format/time";
import { t } from "../strings";
import { canTrend, inRfc3339, RANGES, type Choice, type Span } from "./choice";
import { buildSteps, type Step } from "./steps";

const POINTS = 1500;

export interface Line {
  tag: Tag;
  /** Its place in the choice, which picks its colour. */
  index: number;
  steps: Step[];
  /** How far the server's answer reaches. */
  until: number;
}

export interface Undrawable {
  name: string;
  why: string;
}

export interface Trend {
  lines: Line[];
  undrawable: Undrawable[];
  span: Span | null;
}

async function loadLine(name: string, index: number, period: Period): Promise<Line | Undrawable> {
  try {
    const tag = await getTag(name);
    if (!canTrend(tag)) {
      return { name, why: tag.type === "text" ? t.trend.isText : t.trend.notRecorded };
    }
    const history = await getHistory(name, period, POINTS);
    return { tag, index, steps: buildSteps(history), until: Date.parse(history.to) };
  } catch (error) {
    // An old bookmark may name a tag that is gone; the others are still worth drawing.
    if (error instanceof Refusal && error.status === 404) return { name, why: error.message };
    throw error;
  }
}

export async function loadTrend({ names, range, zoom }: Choice): Promise<Trend> {
  const period = zoom ? inRfc3339(zoom) : { last: RANGES[range] / SECOND };
  const results = await Promise.all(names.map((name, index) => loadLine(name, index, period)));
  const lines = results.filter((result) => "steps" in result);
  const to = Math.min(...lines.map((line) => line.until));
  return {
    lines,
    undrawable: results.filter((result) => "why" in result),
    span: lines.length ? (zoom ?? { from: to - RANGES[range], to }) : null,
  };
}
