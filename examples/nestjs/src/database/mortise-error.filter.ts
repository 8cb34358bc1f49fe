import {
  type ArgumentsHost,
  BadRequestException,
  Catch,
  ConflictException,
  NotFoundException,
  UnprocessableEntityException,
} from '@nestjs/common';
import { BaseExceptionFilter } from '@nestjs/core';
import { MortiseError, NotFoundError, QueryValueError, UniqueViolationError, ValidationError } from 'mortise-orm';

function toHttp(error: MortiseError): Error {
  if (error instanceof QueryValueError) return new BadRequestException();
  if (error instanceof NotFoundError) return new NotFoundException();
  if (error instanceof UniqueViolationError)
    return new ConflictException(`That ${error.properties.join(' and ')} is taken.`);
  if (error instanceof ValidationError)
    return new UnprocessableEntityException(error.issues.map(({ message }) => message));
  return error;
}

/** Answers the errors that a client can cause. Any other stays a 500. */
@Catch(MortiseError)
export class MortiseErrorFilter extends BaseExceptionFilter {
  override catch(error: MortiseError, host: ArgumentsHost) {
    super.catch(toHttp(error), host);
  }
}
