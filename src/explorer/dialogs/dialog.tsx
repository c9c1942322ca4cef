import type { ComponentChildren, JSX } from 'preact';
import { useId, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { type ApiError, toApiError } from '../data/api.ts';
import { Cell } from '../data/cell.ts';
import { reloadAll } from '../data/feed.ts';
import { Problem } from '../ui/states.tsx';
import { announce } from '../ui/toast.tsx';

export const openDialog = new Cell<JSX.Element | undefined>(undefined);

interface Props {
  readonly title: string;
  readonly subject?: string;
  readonly action: string;
  readonly look?: 'wide' | 'danger';
  readonly disabled?: boolean;
  /** Resolves with what to announce, which closes the dialog, or with nothing to keep it open. */
  readonly submit: () => Promise<string | undefined>;
  readonly onClose?: () => void;
  /** Shown with the errors, where it cannot be scrolled out of sight. */
  readonly notice?: ComponentChildren;
  readonly children?: ComponentChildren;
}

export function Dialog(props: Props): JSX.Element {
  const { title, subject, action, look, disabled, onClose = (): void => openDialog.set(undefined) } = props;
  const dialog = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  const [isBusy, setBusy] = useState(false);
  const [error, setError] = useState<ApiError>();
  useLayoutEffect(() => dialog.current?.showModal(), []);

  const onSubmit = async (event: Event): Promise<void> => {
    event.preventDefault();
    if (isBusy || disabled) return;
    setBusy(true);
    setError(undefined);
    try {
      const outcome = await props.submit();
      if (outcome !== undefined) {
        dialog.current?.close();
        announce(outcome);
      }
    } catch (cause) {
      // A browser may let a second Escape close a busy dialog.
      if (dialog.current?.open) setError(toApiError(cause));
      else announce(toApiError(cause).message);
    }
    setBusy(false);
    // The feed may be off, and even a failed write may have changed something.
    reloadAll();
  };

  return (
    <dialog
      ref={dialog}
      class={look}
      aria-labelledby={titleId}
      onClose={onClose}
      onCancel={(event) => isBusy && event.preventDefault()}
    >
      <form onSubmit={onSubmit}>
        <header>
          <h2 id={titleId}>{title}</h2>
          {subject && <code>{subject}</code>}
        </header>
        {props.children && <div class="fields">{props.children}</div>}
        {props.notice}
        <Problem error={error} />
        <footer>
          <button type="button" disabled={isBusy} onClick={() => dialog.current?.close()}>
            Cancel
          </button>
          <button type="submit" class="primary" disabled={disabled} aria-busy={isBusy}>
            {action}
          </button>
        </footer>
      </form>
    </dialog>
  );
}
