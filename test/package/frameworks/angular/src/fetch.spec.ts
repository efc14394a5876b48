import { withFetch } from '@angular/common/http';
import { testUsers } from './users-tests';

testUsers(withFetch());
