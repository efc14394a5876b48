export { parseMultipart } from '@remix-run/multipart-parser';
