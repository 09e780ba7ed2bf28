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
    pen.font = '600 10px "Inter Variable", system-ui, sans-serif';
    draw(pen);
  }, [width, height, theme.value, ...inputs]);
  return (
    <canvas
      ref={canvas}
      style={{ position: "absolute", left: 0, width: px(width), height: px(height) }}
    />
  );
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
    if (!Number.isNaN(value)) pen[isDown ? "lineTo" : "moveTo"](x(n), y(value));
    isDown = !Number.isNaN(value);
  }
}
