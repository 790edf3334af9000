import fc from 'fast-check';

/** A generated write is data, so that a failure prints it. It goes in through either entry point. */
export const write = (op, object, parts) =>
  fc.record(
    { via: fc.constantFrom('graphql', 'repository'), op: fc.constant(op), object: fc.constant(object), ...parts },
    { noNullPrototype: true },
  );

/** An input with all of these fields, and one with some of them. */
export const all = (fields) => fc.record(fields, { noNullPrototype: true });
export const some = (fields) =>
  fc.subarray(Object.keys(fields), { minLength: 1 }).chain((names) => {
    return all(Object.fromEntries(names.map((name) => [name, fields[name]])));
  });

/** Picks among `[weight, arbitrary]` pairs. */
export const weighted = (...pairs) => fc.oneof(...pairs.map(([weight, arbitrary]) => ({ weight, arbitrary })));

export const literal = (value) => JSON.stringify(value).replace(/"(\w+)":/g, '$1: ');

function mutationOf({ op, object, id, ids, on, input }) {
  const field = op + object[0].toUpperCase() + object.slice(1);
  const where = `where: ${literal({ id: { in: ids } })}`;
  const given = input && `input: ${literal(input)}`;
  return {
    create: `${field}(${given}) { id }`,
    createMany: `${field}(${given}) { id }`,
    update: `${field}(id: "${id}", ${given}) { id }`,
    updateMany: `${field}(${where}, ${given})`,
    upsert: `${field}(on: [${on}], ${given}) { id }`,
    delete: `${field}(id: "${id}")`,
    deleteMany: `${field}(${where})`,
  }[op];
}

function argumentsOf({ op, id, ids, on, input }) {
  return {
    create: [input],
    createMany: [input],
    update: [id, input],
    updateMany: [{ id: { $in: ids } }, input],
    upsert: [[on], input],
    delete: [id],
    deleteMany: [{ id: { $in: ids } }],
  }[op];
}

/**
 * Makes a write, or sends `{ mutation }`, and never throws. `code` is `OK` or that of the error. The gateway must
 * take its caller from the header, as that of `startApp` does.
 */
export async function send(gateway, caller, step) {
  if (step.via === 'repository') {
    const repository = gateway.createContext(caller).object(step.object);
    return repository[step.op](...argumentsOf(step)).then(
      (data) => ({ code: 'OK', data }),
      ({ code = 'INTERNAL', message, issues }) => ({ code, message, issues }),
    );
  }
  const response = await gateway.fetch('/graphql', {
    method: 'POST',
    headers: { 'content-type': 'application/json', 'x-test-caller': encodeURIComponent(JSON.stringify(caller)) },
    body: JSON.stringify({ query: `mutation { answer: ${step.mutation ?? mutationOf(step)} }` }),
  });
  const { data, errors } = await response.json();
  return errors ? { message: errors[0].message, ...errors[0].extensions } : { code: 'OK', data: data.answer };
}
