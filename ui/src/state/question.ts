import { signal } from "@preact/signals";

interface Question {
  title: string;
  text: string;
  /** The label of the button that goes ahead. */
  action: string;
}

export const question = signal<Question & { answer: (yes: boolean) => void }>();

/** Asks before something that is hard to undo. */
export function confirmed(asked: Question): Promise<boolean> {
  return new Promise((resolve) => {
    question.value = {
      ...asked,
      answer(yes) {
        question.value = undefined;
        resolve(yes);
      },
    };
  });
}
