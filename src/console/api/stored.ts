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
/** Set once the user chooses to go on without signing in. */
export const storedGuest = setting('guest');
export const storedApp = setting('app');

// Another tab signed in or out, so this tab may show another user's data.
addEventListener('storage', ({ key }) => key === 'objectgate.token' && location.reload());
