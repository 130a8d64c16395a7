import { checkObject, fieldsOf, MAX_DEPTH } from "../events/json.ts";
import { fromFields, type Parser } from "./parser.ts";

/** Each member of the line's object becomes a field, with its value exactly as written. */
export function jsonParser({ maxDepth = MAX_DEPTH }: { readonly maxDepth?: number | undefined }): Parser {
  const parsed = fromFields();
  return {
    parse(text) {
      const verdict = checkObject(text, maxDepth);
      if (verdict !== "valid")
        return verdict === "invalid" ? "not a JSON object" : `nested deeper than ${maxDepth} levels (--max-depth)`;
      // A joined record has line ends between its tokens, and valid JSON has them nowhere else.
      return parsed(fieldsOf(text.replace(/[\r\n]/g, "")));
    },
  };
}
