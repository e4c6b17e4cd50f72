import { type AnyFunction, idOfClass } from "./classes.ts";
import { CREATE_INSIDE, Unsendable } from "./unsendable.ts";

/** The class whose instances have this prototype. There is none for `Object.create(defaults)`. */
export function classOfInstance(prototype: object | null): AnyFunction | undefined {
  const type = prototype?.constructor;
  return typeof type === "function" && type.prototype === prototype ? type : undefined;
}

/** Libraries throw errors of classes that they do not export. Such an error travels as its nearest known ancestor. */
export function nearestKnownError(error: Error): AnyFunction | undefined {
  for (let link = Object.getPrototypeOf(error); link !== null; link = Object.getPrototypeOf(link)) {
    const type = classOfInstance(link);
    if (type !== undefined && idOfClass(type) !== undefined) return type;
  }
  return undefined;
}

export function unknownClass(type: AnyFunction | undefined): Unsendable {
  return new Unsendable({
    what: `an instance of ${type?.name || "an unnamed class"}, a class that cannot be rebuilt elsewhere`,
    advice: `If the class is yours, declare it outside the function, or export it from its module. Otherwise send plain data. ${CREATE_INSIDE}`,
  });
}
