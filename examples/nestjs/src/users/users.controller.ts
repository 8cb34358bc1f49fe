import { Body, Controller, Get, Param, ParseIntPipe, Post, Query } from '@nestjs/common';
import { UsersService } from './users.service';

@Controller('users')
export class UsersController {
  constructor(private readonly users: UsersService) {}

  @Get()
  list(@Query('after') after?: string) {
    return this.users.list(after);
  }

  @Get(':id')
  get(@Param('id', ParseIntPipe) id: number) {
    return this.users.get(id);
  }

  @Post()
  create(@Body() body: unknown) {
    return this.users.create(body);
  }

  @Post(':id/posts')
  addPost(@Param('id', ParseIntPipe) id: number, @Body() body: unknown) {
    return this.users.addPost(id, body);
  }
}
