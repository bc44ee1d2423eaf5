// The default ids are hashes of absolute paths, so builds in two folders would differ.
module.exports = { optimization: { moduleIds: 'natural', chunkIds: 'natural' } };
