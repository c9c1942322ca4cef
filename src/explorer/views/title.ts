import { useEffect } from 'preact/hooks';

/** Names the page in the browser's tabs and history. */
export function useTitle(subject: string | undefined): void {
  useEffect(() => {
    document.title = subject ? `${subject} · dirgraph` : 'dirgraph';
  }, [subject]);
}
