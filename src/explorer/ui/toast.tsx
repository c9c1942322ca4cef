import type { JSX } from 'preact';
import { Cell, useCell } from '../data/cell.ts';

const message = new Cell('');
let timer: number | undefined;

export function announce(text: string): void {
  message.set(text);
  clearTimeout(timer);
  timer = setTimeout(() => message.set(''), 5000);
}

export function Toast(): JSX.Element {
  const text = useCell(message);
  return (
    <div class="toast" role="status">
      {text && <p>{text}</p>}
    </div>
  );
}
