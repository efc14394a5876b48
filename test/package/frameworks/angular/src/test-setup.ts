import 'nearmiss/vitest';
