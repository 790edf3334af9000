import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { exportJWK, generateKeyPair, type JWTPayload, SignJWT, UnsecuredJWT } from 'jose';
import { afterAll, afterEach, beforeAll, describe, expect, test, vi } from 'vitest';
import { GatewayError, type GatewayOptions } from '../../src/index.js';
import { startApp, type TestApp } from '../support/app.js';

const jwtSecret = 'a made-up secret that is long enough';
const valid = { sub: 'ann', roles: ['staff'], iss: 'issuer', aud: 'gateway' };
const files = {
  'objectgate.config.yml': `
jwt: { issuer: issuer, audience: gateway }
sign_in:
  { object: user, login_field: email, password_field: password, roles_field: role, active_field: active, claims: [region], max_attempts: 2 }`,
  'user.object.yml': `
fields:
  email: { type: email, unique: true }
  password: { type: password }
  role: { type: text }
  region: { type: text }
  active: { type: boolean }`,
  'user.permission.yml': 'object_permissions: { read: [staff] }',
  'user.data.yml': '[{ id: ann, email: ann@example.com, password: right, role: staff, region: east, active: true }]',
};

let app: TestApp;
const again = (options: GatewayOptions) => startApp(files, { database: app.database, ...options });
beforeAll(async () => {
  app = await startApp(files, { jwtSecret });
});
afterEach(() => vi.useRealTimers());

const sign = (claims: JWTPayload, secret = jwtSecret, alg = 'HS256') =>
  new SignJWT(claims).setProtectedHeader({ alg }).sign(Buffer.from(secret));
const bearer = (token: string) => ({ authorization: `Bearer ${token}` });
const me = (token: string, on = app) => on.graphql('{ me { id roles claims } }', {}, null, bearer(token));
const refusal = (message: RegExp, code = 'UNAUTHENTICATED') => ({
  errors: [{ message: expect.stringMatching(message), extensions: { code } }],
});

describe('a bearer token', () => {
  test('gives the id, the roles and the claims', async () => {
    const token = await sign({ ...valid, team: { id: 7 } });
    expect((await me(token)).data.me).toMatchObject({ id: 'ann', roles: ['staff'], claims: { team: { id: 7 } } });
    expect((await app.request('/api/query/user', undefined, null, bearer(token))).status).toBe(200);
  });

  test('is not needed to be anonymous', async () => {
    expect(await app.data('{ me { id roles user { id } } }', {}, null)).toEqual({
      me: { id: null, roles: ['anonymous'], user: null },
    });
  });

  test('cannot claim to be the system', async () => {
    const token = await sign({ ...valid, roles: [], isSystem: true });
    expect((await app.request('/api/query/user', undefined, null, bearer(token))).status).toBe(403);
  });

  test.each<[RegExp, () => string | Promise<string>]>([
    [/not a valid JWT/, () => 'nonsense'],
    [/must be "Bearer <token>"/, () => ''],
    [/wrong signature/, () => sign(valid, 'another secret')],
    [/algorithm/, () => sign(valid, jwtSecret, 'HS512')],
    [/algorithm/, () => new UnsecuredJWT(valid).encode()],
    [/has expired/, () => sign({ ...valid, exp: 1 })],
    [/not valid yet/, () => sign({ ...valid, nbf: 2 ** 32 })],
    [/another issuer/, () => sign({ ...valid, iss: undefined })],
    [/another audience/, () => sign({ ...valid, aud: 'other' })],
    [/not a list of roles/, () => sign({ ...valid, roles: { admin: true } })],
    [/not an id/, () => sign({ ...valid, sub: '' })],
  ])('is refused through every entry point: %s', async (message, make) => {
    const token = await make();
    expect(await me(token)).toMatchObject(refusal(message));
    expect((await app.request('/graphql', { query: '{ me { id } }' }, null, bearer(token))).status).toBe(401);
    expect((await app.request('/api/query/user', undefined, null, bearer(token))).status).toBe(401);
  });

  test('expires although it was verified before', async () => {
    const token = await sign({ ...valid, exp: Math.floor(Date.now() / 1000) + 60 });
    expect((await me(token)).data.me.id).toBe('ann');
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 61_000 });
    expect(await me(token)).toMatchObject(refusal(/has expired/));
  });

  test('is refused without a key to check it, even under dev', async () => {
    expect(await me(await sign(valid), await again({ dev: true }))).toMatchObject(refusal(/set OBJECTGATE_JWT_SECRET/));
  });

  test('has its roles where the config says', async () => {
    const nested = await again({ jwtSecret: 'short', config: { jwt: { roles_claim: 'realm.roles' } } });
    expect((await me(await sign({ ...valid, realm: { roles: ['a'] } }, 'short'), nested)).data.me.roles).toEqual(['a']);
    expect(nested.logged).toMatchObject([{ message: expect.stringMatching(/SECRET has under 32 bytes/) }]);
  });
});

describe('a JWKS', () => {
  let published: object | undefined;
  const server = createServer((_request, response) =>
    response.writeHead(published ? 200 : 500).end(JSON.stringify(published ?? {})),
  );
  afterAll(() => void server.close().closeAllConnections());

  test('checks tokens by their public key, and its outage is not the fault of the token', async () => {
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const remote = await again({ jwksUrl: `http://127.0.0.1:${(server.address() as AddressInfo).port}/keys` });
    const [ours, theirs] = [await generateKeyPair('ES256'), await generateKeyPair('ES256')];
    const signed = ({ privateKey }: typeof ours, kid = 'one') =>
      new SignJWT(valid).setProtectedHeader({ alg: 'ES256', kid }).sign(privateKey);
    expect(await me(await signed(ours), remote)).toMatchObject(refusal(/cannot be fetched/, 'UNAVAILABLE'));
    published = { keys: [{ ...(await exportJWK(ours.publicKey)), kid: 'one' }] };
    expect((await me(await signed(ours), remote)).data.me.id).toBe('ann');
    expect(await me(await signed(theirs), remote)).toMatchObject(refusal(/wrong signature/));
    expect(await me(await signed(theirs, 'two'), remote)).toMatchObject(refusal(/unknown key/));
    expect(await me(await sign(valid), remote)).toMatchObject(refusal(/algorithm/));
  });

  test('needs a URL', () => expect(again({ jwksUrl: 'keys.json' })).rejects.toThrow(/must be an http or https URL/));
});

test('"authenticate" names the caller, refuses, or leaves it to the token', async () => {
  const embedded = await again({
    jwtSecret,
    authenticate({ headers }) {
      if (headers.get('x-key') === 'bad') throw new GatewayError('UNAUTHENTICATED', 'Unknown key.');
      return headers.has('x-key') ? { userId: 'robot', roles: ['staff'] } : null;
    },
  });
  expect(await embedded.data('{ me { id } }', {}, null, { 'x-key': 'good' })).toEqual({ me: { id: 'robot' } });
  expect(await embedded.graphql('{ me { id } }', {}, null, { 'x-key': 'bad' })).toMatchObject(refusal(/Unknown key/));
  expect((await me(await sign(valid), embedded)).data.me.id).toBe('ann');
});

describe('signIn', () => {
  const attempt = (login: string, password: string, on = app, directive = '') =>
    on.graphql(
      `mutation ($login: String!, $password: String!) ${directive} { signIn(login: $login, password: $password) { token id roles } }`,
      { login, password },
      null,
    );

  test('gives a token with the roles and the chosen claims', async () => {
    const { token, ...user } = (await attempt('Ann@Example.com', 'right')).data.signIn;
    expect(user).toEqual({ id: 'ann', roles: ['staff'] });
    expect(await app.data('{ me { claims user { email } } }', {}, null, bearer(token))).toMatchObject({
      me: { claims: { region: 'east' }, user: { email: 'ann@example.com' } },
    });
  });

  test('answers alike for a wrong password, an unknown login and an inactive user, and limits all across gateways', async () => {
    const other = await again({ jwtSecret });
    await app.repo('user').update('ann', { active: false });
    const wrong = await attempt('ann@example.com', 'wrong');
    expect(wrong).toMatchObject(refusal(/login or the password is wrong/));
    expect(await attempt('ann@example.com', 'right', other)).toEqual(wrong);
    expect(await Promise.all([attempt('nobody', 'x'), attempt('NOBODY', 'x', other)])).toEqual([wrong, wrong]);
    await app.repo('user').update('ann', { active: true });
    for (const login of ['ann@example.com', 'nobody']) {
      expect(await attempt(login, 'right')).toMatchObject(refusal(/sign_in.max_attempts is 2/, 'LIMIT_EXCEEDED'));
    }
    await app.database.query('update objectgate.rates set resets_at = now()');
    expect((await attempt('ann@example.com', 'right')).data.signIn.id).toBe('ann');
  });

  describe('with a login in another case', () => {
    const idFor = async (login: string, password: string) => (await attempt(login, password)).data?.signIn?.id;
    const add = (...emails: string[]) =>
      app.repo('user').createMany(emails.map((email) => ({ id: email, email, password: email, active: true })));

    test('finds the only user who fits', async () => {
      await add('Pat@example.com', 'Éva@example.com');
      expect(await idFor('pat@example.com', 'Pat@example.com')).toBe('Pat@example.com');
      expect(await idFor(' éVA@example.com ', 'Éva@example.com')).toBe('Éva@example.com');
    });

    test('prefers the exact login, and does not choose between two others', async () => {
      await add('Kim@example.com', 'KIM@example.com');
      expect(await idFor('KIM@example.com', 'KIM@example.com')).toBe('KIM@example.com');
      for (const password of ['Kim@example.com', 'KIM@example.com'])
        expect(await attempt('kim@example.com', password)).toMatchObject(refusal(/login or the password is wrong/));
    });

    test('counts all spellings together, and a namesake who signs in does not clear the count', async () => {
      await add('Lee@example.com');
      await attempt('lee@example.com', 'wrong');
      await attempt('LEE@example.com', 'wrong');
      await add('lee@example.com');
      expect(await idFor('lee@example.com', 'lee@example.com')).toBe('lee@example.com');
      expect(await attempt('Lee@example.com', 'Lee@example.com')).toMatchObject(refusal(/Wait/, 'LIMIT_EXCEEDED'));
    });

    test('does not scan the users', async () => {
      await app.database.query(
        `insert into "user" (id, email) select n, n || '@Example.com' from generate_series(1, 3000) n`,
      );
      await app.database.query('analyze "user"');
      const login = '7@example.com';
      const [lookUp] = await app.statementsOf(() => attempt(login, 'wrong'));
      const params = Array.from(new Set(lookUp?.match(/\$\d+/g)), () => login);
      const plan = (await app.database.query(`explain ${lookUp}`, params)).join('\n');
      expect(plan).toMatch(/Index Cond: \(lower/);
      expect(plan).not.toMatch(/Seq Scan on "user"/);
    });
  });

  test('is refused where a rollback would take the attempt back, and without a secret', async () => {
    expect(await attempt('a', 'b', app, '@atomic')).toMatchObject(refusal(/@atomic/, 'BAD_USER_INPUT'));
    expect(await attempt('a', 'b', await again({}))).toMatchObject(refusal(/OBJECTGATE_JWT_SECRET/, 'UNAVAILABLE'));
  });
});
