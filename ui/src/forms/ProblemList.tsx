import { sentence } from "../lib/words";
import { Note } from "../parts/Note";
import { problems, schema } from "./draft";
import { pathOf, schemaAt } from "./schema";

/** A key in the words of the forms, such as "Bridge › Group routes › 2 › DMO group". */
function trail(key: string): string {
  const path = pathOf(key);
  return path
    .map((step, i) =>
      typeof step === "number" ? step + 1 : (schemaAt(schema.value, path.slice(0, i + 1))?.title ?? step),
    )
    .join(" › ");
}

/** Why the settings were not saved, wherever the fields are. */
export function ProblemList({ linkTo }: { linkTo?: (key: string) => string }) {
  if (problems.value.length === 0) return null;
  return (
    <Note tone="bad">
      <strong>Nothing was saved.</strong>
      <ul>
        {problems.value.map(({ key, message }) => (
          <li key={key + message}>
            {key && <>{linkTo ? <a href={linkTo(key)}>{trail(key)}</a> : trail(key)}: </>}
            {sentence(message)}
          </li>
        ))}
      </ul>
    </Note>
  );
}
