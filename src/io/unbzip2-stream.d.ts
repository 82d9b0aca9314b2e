declare module 'unbzip2-stream' {
  export default function createBunzip(): NodeJS.ReadWriteStream;
}
