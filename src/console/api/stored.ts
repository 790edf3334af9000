interface Setting {
  get(): string | null;
  set(value: string | null): void;
}

function setting(name: string): Setting {
  const key = `objectgate.${name}`;
  return {
    get: () => localStorage.getItem(key),
    set: (value) => (value === null ? localStorage.removeItem(key) : localStorage.setItem(key, value)),
  };
}

export const storedToken = setting('token');
export const storedLanguage = setting('language');
/** Set once a person has chosen to look around without signing in. */
export const storedGuest = setting('guest');
export const storedApp = setting('app');

// Another tab has signed in or out, so what this one shows may be somebody else's.
addEventListener('storage', ({ key }) => key === 'objectgate.token' && location.reload());
