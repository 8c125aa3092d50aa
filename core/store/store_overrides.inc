// The declarations of all of Store's virtual methods, for inside each class that implements it. The
// class defines Resource and Changes.

  absl::StatusOr<std::vector<ModelInfo>> AddSchema(const google::protobuf::FileDescriptorSet& files,
                                                   const SchemaOptions& options) override;
  absl::StatusOr<Outcomes<std::string>> DeleteAll(std::string_view model,
                                                  const DeleteAllOptions& which,
                                                  const WriteOptions& options) override;
  absl::Status RemoveModel(std::string_view model, const WriteOptions& options) override;
  absl::StatusOr<IndexInfo> AddIndex(std::string_view model, std::string_view path,
                                     const WriteOptions& options) override;
  absl::Status RemoveIndex(std::string_view model, std::string_view path,
                           const WriteOptions& options) override;
  absl::StatusOr<Applied> Undo(const UndoOptions& undo, const WriteOptions& options) override;
  absl::StatusOr<Applied> CommitPlan(const std::vector<PlannedWrite>& plan,
                                     const WriteOptions& options) override;
  absl::StatusOr<Tag> AddTag(std::string_view name, std::optional<Time> at,
                             const WriteOptions& options) override;
  absl::Status RemoveTag(std::string_view name, const WriteOptions& options) override;
  void SetAsync(std::string_view model, std::string_view value, const WriteOptions& options,
                Callback<Resource> done) override;
  void UpdateAsync(std::string_view model, std::string_view value, const UpdateOptions& update,
                   const WriteOptions& options, Callback<Resource> done) override;
  void DeleteAsync(std::string_view model, std::string_view key, const WriteOptions& options,
                   Callback<Resource> done) override;
  void RevertAsync(std::string_view model, std::string_view key, Time to,
                   const WriteOptions& options, Callback<Resource> done) override;
  void BatchUpdateAsync(std::string_view model, const BatchUpdateRequest<std::string>& batch,
                        const WriteOptions& options,
                        Callback<Committed<std::string>> done) override;
  void CommitAsync(const std::vector<Write>& writes, const WriteOptions& options,
                   Callback<Committed<std::string>> done) override;
  void SetSomeAsync(std::string_view model, const std::vector<std::string>& values,
                    const WriteOptions& options, Callback<Outcomes<std::string>> done) override;
  void DeleteSomeAsync(std::string_view model, const std::vector<std::string>& keys,
                       const WriteOptions& options, Callback<Outcomes<std::string>> done) override;

  absl::StatusOr<SchemaInfo> GetSchema() const override;
  absl::StatusOr<std::vector<IndexInfo>> ListIndexes(std::string_view model) const override;
  absl::StatusOr<std::string> ParseKey(std::string_view model,
                                       std::string_view text) const override;
  absl::StatusOr<Resource> GetOne(std::string_view model, std::string_view key,
                                  const ReadOptions& options) const override;
  absl::StatusOr<Lookups<std::string>> GetSome(std::string_view model,
                                               const std::vector<std::string>& keys,
                                               const ReadOptions& options) const override;
  absl::StatusOr<Changes> GetAll(std::string_view model,
                                 const GetAllOptions& options) const override;
  absl::StatusOr<Counted> Count(std::string_view model, const CountOptions& options) const override;
  absl::StatusOr<Explanation> Explain(std::string_view model,
                                      const GetAllOptions& options) const override;
  absl::StatusOr<Subscription<Change<std::string>>> Subscribe(
      std::string_view model, const SubscribeOptions& options) const override;
  absl::StatusOr<Changes> History(std::string_view model, std::string_view key,
                                  const HistoryOptions& options) const override;
  absl::StatusOr<Difference<std::string>> Diff(std::string_view model, std::string_view key,
                                               const DiffOptions& options) const override;
  absl::StatusOr<Stream<Difference<std::string>>> DiffAll(
      std::string_view model, const DiffOptions& options) const override;
  absl::StatusOr<Blamed<std::string>> Blame(std::string_view model, std::string_view key,
                                            const ReadOptions& options) const override;
  absl::StatusOr<Stream<LoggedCommit>> Log(const LogOptions& options) const override;
  absl::StatusOr<std::vector<Period>> GetActivity(const ActivityOptions& options) const override;
  absl::StatusOr<Checkpointed> GetCheckpoint(const CheckpointOptions& options) const override;
  absl::StatusOr<Proof> Prove(std::string_view model, std::string_view key,
                              const ProveOptions& options) const override;
  absl::StatusOr<std::vector<Tag>> ListTags(std::string_view name) const override;

  absl::StatusOr<Pruned> Prune(Time before, const PruneOptions& options) override;
  absl::StatusOr<Stats> GetStats() const override;
