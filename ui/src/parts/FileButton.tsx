import { useRef } from "preact/hooks";
import { attempt } from "../state/toasts";
import { Button } from "./Button";

interface Props {
  accept: string;
  children: string;
  onFile: (file: File) => Promise<unknown>;
}

export function FileButton({ accept, children, onFile }: Props) {
  const input = useRef<HTMLInputElement>(null);
  async function take(picker: HTMLInputElement) {
    const file = picker.files?.[0];
    if (file) await attempt(onFile(file));
    picker.value = ""; // so that the same file can be chosen again
  }
  return (
    <>
      <Button icon="upload" onClick={() => input.current?.click()}>
        {children}
      </Button>
      <input ref={input} type="file" hidden accept={accept} onChange={(event) => take(event.currentTarget)} />
    </>
  );
}
