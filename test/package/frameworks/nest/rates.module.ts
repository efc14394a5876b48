import { HttpModule, HttpService } from '@nestjs/axios';
import { Controller, Get, Module } from '@nestjs/common';
import { catchError, map, of } from 'rxjs';

@Controller('rates')
class RatesController {
  constructor(private readonly http: HttpService) {}

  @Get()
  list() {
    return this.http.get('https://rates.test/EUR').pipe(
      map(({ data }) => data),
      catchError(() => of({})),
    );
  }
}

@Module({ imports: [HttpModule], controllers: [RatesController] })
export class RatesModule {}
