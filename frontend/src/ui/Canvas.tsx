import { useLayoutEffect, useRef } from "preact/hooks";
import { theme } from "@/browser/theme";
import { px } from "./layout";

export type Pen = CanvasRenderingContext2D;

interface CanvasProps {
  width: number;
  height: number;
  /** Draws in CSS pixels, again whenever `inputs`, the size or the theme change. */
  draw(pen: Pen): void;
  inputs: unknown[];
}

export function Canvas({ width, height, draw, inputs }: CanvasProps) {
  const canvas = useRef<HTMLCanvasElement>(null);
  useLayoutEffect(() => {
    const pen = canvas.current?.getContext("2d");
    if (!pen || width <= 0 || height <= 0) return;
    pen.canvas.width = Math.round(width * devicePixelRatio);
    pen.canvas.height = Math.round(height * devicePixelRatio);
    pen.scale(devicePixelRatio, devicePixelRatio);
    draw(pen);
  }, [width, height, theme.value, ...inputs]);
  return (
    <canvas
      ref={canvas}
      style={{ position: "absolute", left: 0, width: px(width), height: px(height) }}
    />
  );
}

/** Writes a small label. The font is set only now, since setting it makes the browser restyle. */
export function writeLabel(pen: Pen, text: string, x: number, y: number) {
  if (!pen.font.includes("Inter")) pen.font = '600 10px "Inter Variable", system-ui, sans-serif';
  pen.fillText(text, x, y);
}

/** Adds a line through evenly spaced values to the path, broken wherever one is missing. */
export function traceLine(
  pen: Pen,
  values: ArrayLike<number>,
  x: (n: number) => number,
  y: (value: number) => number,
) {
  let isDown = false;
  for (let n = 0; n < values.length; n++) {
    const value = values[n] as number;
    const isKnown = !Number.isNaN(value);
    if (isKnown && isDown) pen.lineTo(x(n), y(value));
    else if (isKnown) pen.moveTo(x(n), y(value));
    isDown = isKnown;
  }
}
