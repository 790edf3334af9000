import type { ActionDefinition } from 'objectgate';

export const reprice: ActionDefinition<{ category: string; percent: number }, undefined> = {
  async handler({ input: { category, percent }, api }) {
    const products = await api.find<{ id: string; category: string; price: number }>('product', {
      filters: { category },
    });
    for (const { id, price } of products) await api.update('product', id, { price: price * (1 + percent / 100) });
    return { changed: products.length };
  },
};
