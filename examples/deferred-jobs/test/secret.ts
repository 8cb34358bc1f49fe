// Imported first: the example reads its key as it loads.
process.env.JOBS_SECRET = 'a key that only these tests use..';
