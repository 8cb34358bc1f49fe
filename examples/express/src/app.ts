import express, { type ErrorRequestHandler, type Express } from 'express';
import { NotFoundError, type Orm, QueryValueError, UniqueViolationError, ValidationError } from 'mortise-orm';
import { Project, Task } from './entities.js';

/** Answers the errors that a client can cause. Any other stays a 500. */
const answerErrors: ErrorRequestHandler = (error, _request, response, next) => {
  if (error instanceof QueryValueError) response.sendStatus(400);
  else if (error instanceof NotFoundError) response.sendStatus(404);
  else if (error instanceof UniqueViolationError) response.status(409).json({ taken: error.properties });
  else if (error instanceof ValidationError) response.status(422).json({ issues: error.issues });
  else next(error);
};

export function createApp(orm: Orm): Express {
  const app = express();
  app.use(express.json());
  app.use((_request, _response, next) => orm.run(() => next()));

  app.post('/projects', async (request, response) => {
    const project = orm.em.assign(new Project(), request.body);
    await orm.em.save(project);
    response.status(201).json(project);
  });

  app.get('/projects/:id', async (request, response) => {
    response.json(await orm.em.getOrFail(Project, request.params.id, { with: { tasks: true } }));
  });

  app.delete('/projects/:id', async (request, response) => {
    orm.em.remove(await orm.em.getOrFail(Project, request.params.id));
    await orm.em.flush();
    response.sendStatus(204);
  });

  app.post('/projects/:id/tasks', async (request, response) => {
    const project = await orm.em.getOrFail(Project, request.params.id);
    const task = orm.em.assign(new Task(), request.body);
    project.tasks.add(task);
    await orm.em.flush();
    response.status(201).json(task);
  });

  app.patch('/tasks/:id', async (request, response) => {
    const task = orm.em.assign(await orm.em.getOrFail(Task, request.params.id), request.body);
    await orm.em.flush();
    response.json(task);
  });

  return app.use(answerErrors);
}
