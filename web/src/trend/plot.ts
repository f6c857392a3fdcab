import uPlot from "uplot";
import "uplot/dist/uPlot.min.css";
import type { Span } from "./choice";
import type { Line } from "./load";
import { buildRuns } from "./steps";
import { timeTicks } from "./timeAxis";
import { valueLabel, valueScale } from "./valueAxis";

export const RIGHT_MARGIN = 18;
const TICK_SPACING = 72;

export interface Drawing {
  lines: Line[];
  span: Span;
  zone: string;
  /** The same in every pane, so that their time axes line up. */
  axisWidth: number;
}

export interface PlotKind {
  isBool: boolean;
  showsTimes: boolean;
}

export function lineColour(index: number): string {
  return `--line-${index + 1}`;
}

function themed(variable: string): string {
  return getComputedStyle(document.documentElement).getPropertyValue(variable);
}

/** uPlot's own paths know neither where a held value ends nor a second style for stale ones. */
function drawLines(plot: uPlot, lines: Line[]): void {
  const { ctx, bbox } = plot;
  const pixel = uPlot.pxRatio;
  ctx.save();
  ctx.beginPath();
  ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
  ctx.clip();
  ctx.lineJoin = "round";
  for (const line of lines) {
    ctx.strokeStyle = themed(lineColour(line.index));
    for (const { quality, corners } of buildRuns(line.steps)) {
      const good = quality === "good";
      ctx.lineWidth = (good ? 1.75 : 1.25) * pixel;
      ctx.lineCap = good ? "round" : "butt";
      ctx.setLineDash(good ? [] : [3 * pixel, 4 * pixel]);
      ctx.beginPath();
      for (const [time, value] of corners) {
        ctx.lineTo(plot.valToPos(time, "x", true), plot.valToPos(value, "y", true));
      }
      ctx.stroke();
    }
  }
  ctx.restore();
}

/** One chart, which fills its element and follows its size and the colour scheme. */
export class Plot {
  private readonly plot: uPlot;
  private readonly observer: ResizeObserver;
  private readonly scheme = matchMedia("(prefers-color-scheme: dark)");
  private readonly repaint = (): void => this.show(this.drawing);

  constructor(
    element: HTMLElement,
    kind: PlotKind,
    private drawing: Drawing,
  ) {
    const size = (): { width: number; height: number } => ({
      width: element.clientWidth,
      height: element.clientHeight,
    });
    this.plot = new uPlot({ ...size(), ...this.options(kind) }, this.data(), element);
    this.observer = new ResizeObserver(() => this.plot.setSize(size()));
    this.observer.observe(element);
    this.scheme.addEventListener("change", this.repaint);
  }

  show(drawing: Drawing): void {
    this.drawing = drawing;
    this.plot.setData(this.data());
    this.plot.redraw(false, true);
  }

  destroy(): void {
    this.scheme.removeEventListener("change", this.repaint);
    this.observer.disconnect();
    this.plot.destroy();
  }

  /** Only the corners of the picture: uPlot lays out the axes, and `drawLines` does the rest. */
  private data(): uPlot.AlignedData {
    const { from, to } = this.drawing.span;
    return [[from, to], valueScale(this.drawing.lines)];
  }

  private options({ isBool, showsTimes }: PlotKind): Omit<uPlot.Options, "width" | "height"> {
    const axis: uPlot.Axis = {
      font: `12px ${themed("--font")}`,
      stroke: () => themed("--muted"),
      grid: { stroke: () => themed("--grid"), width: 1 },
      ticks: { show: false },
    };
    const ticks = (plot: uPlot): ReturnType<typeof timeTicks> => {
      const room = (plot.width - this.drawing.axisWidth - RIGHT_MARGIN) / TICK_SPACING;
      return timeTicks(this.drawing.span, room, this.drawing.zone);
    };
    return {
      padding: [6, RIGHT_MARGIN, 0, 0],
      legend: { show: false },
      cursor: { show: false },
      series: [{}, { paths: () => null, points: { show: false } }],
      scales: {
        x: { time: false, range: () => [this.drawing.span.from, this.drawing.span.to] },
        y: { range: () => (isBool ? [-0.2, 1.2] : valueScale(this.drawing.lines)) },
      },
      axes: [
        {
          ...axis,
          size: showsTimes ? 26 : 6,
          splits: (plot) => ticks(plot).map((tick) => tick.time),
          values: (plot) => ticks(plot).map((tick) => (showsTimes ? tick.label : "")),
        },
        {
          ...axis,
          space: 24,
          size: () => this.drawing.axisWidth,
          values: (_, splits) => splits.map(valueLabel),
          ...(isBool && { space: 1, splits: [0, 1] }),
        },
      ],
      hooks: { draw: [(plot): void => drawLines(plot, this.drawing.lines)] },
    };
  }
}
