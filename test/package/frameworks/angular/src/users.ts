import { HttpClient } from '@angular/common/http';
import { Injectable, inject } from '@angular/core';
import { catchError, firstValueFrom, of } from 'rxjs';

@Injectable({ providedIn: 'root' })
export class Users {
  private readonly http = inject(HttpClient);

  list(): Promise<string[]> {
    return firstValueFrom(this.http.get<string[]>('/api/users').pipe(catchError(() => of([]))));
  }
}
