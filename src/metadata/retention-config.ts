import { z } from 'zod';
import { section } from './yaml/key-shapes.js';

const days = (meaning: string) => z.int().min(1).max(36_500).optional().describe(`${meaning} By default, for good.`);

export const retentionShapes = {
  workflows: section('The runs of workflows.', {
    keep_finished_days: days('How long a run is kept after it has finished.'),
  }),
  notifications: section('Notifications in the app.', {
    keep_read_days: days('How long a notification is kept after it has been read.'),
    keep_days: days('How long a notification is kept, whether or not it has been read.'),
  }),
};
