import { withXhr } from '@angular/common/http';
import { testUsers } from './users-tests';

testUsers(withXhr());
