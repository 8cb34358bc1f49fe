import { NestFactory } from '@nestjs/core';
import { Orm } from 'mortise-orm';
import { AppModule } from './app.module';

async function bootstrap() {
  const app = await NestFactory.create(AppModule);
  app.enableShutdownHooks();
  await app.get(Orm).schema.update(); // A real service runs migrations.
  await app.listen(process.env.PORT ?? 3000, '127.0.0.1');
}

void bootstrap();
