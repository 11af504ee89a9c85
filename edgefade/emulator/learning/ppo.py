"""What joins the environment and the agent to sb3-contrib's MaskablePPO."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from sb3_contrib import MaskablePPO
from sb3_contrib.common.maskable.distributions import MaskableDistribution
from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.torch_layers import MlpExtractor
from stable_baselines3.common.vec_env import VecEnv
from stable_baselines3.common.vec_env.base_vec_env import VecEnvIndices, VecEnvStepReturn
from torch import Tensor, nn

from edgefade.controller.observation import Flags
from edgefade.controller.video.agent import Agent
from edgefade.controller.video.episodes import SUMMARY_FEATURES, Features, Indices, Preset
from edgefade.emulator.learning.environment import VideoBatch

EPISODES_AT_ONCE: dict[Preset, int] = {"default": 256, "paper": 8}
HYPERPARAMETERS: dict[Preset, dict[str, Any]] = {
    "default": {
        "learning_rate": 3e-3,
        "n_steps": 32,
        "batch_size": 1024,
        "n_epochs": 2,
        "gamma": 0.98,
        "gae_lambda": 0.6,
        "clip_range": 0.2,
        "vf_coef": 0.5,
    },
    "paper": {
        "learning_rate": 3e-4,
        "n_steps": 256,  # Of each of 8 episodes: the paper's 2,048 an update.
        "batch_size": 64,
        "n_epochs": 10,
        "gamma": 0.99,
        "clip_range": 0.2,
        "vf_coef": 0.5,
    },
}
_BASE_SHARPNESS = 10.0


class VideoVecEnv(VecEnv):
    """A `VideoBatch` for Stable-Baselines3.

    First episodes start midway, so that a rollout shorter than a catalog covers all of it.
    """

    render_mode = None

    def __init__(self, batch: VideoBatch) -> None:
        self.batch = batch
        self._random = np.random.default_rng()
        super().__init__(len(batch.rows), batch.observation_space, batch.action_space)

    def reset(self) -> Features:
        if self._seeds[0] is not None:
            self._random = np.random.default_rng(self._seeds[0])
        self._reset_seeds()
        self.batch.restart(np.ones(self.num_envs, dtype=bool), self._random, midway=True)
        return self.batch.observe()

    def step_async(self, actions: Indices) -> None:
        self._actions = actions

    def step_wait(self) -> VecEnvStepReturn:
        rewards, ended, _ = self.batch.step(self._actions)
        infos: list[dict[str, Any]] = [{} for _ in range(self.num_envs)]
        if ended.any():
            last = self.batch.episodes.observe(self.batch.rows[ended], self.batch.room[ended])
            for index, observation in zip(np.flatnonzero(ended), last, strict=True):
                infos[index]["terminal_observation"] = observation
            self.batch.restart(ended, self._random)
        return self.batch.observe(), rewards.astype(np.float32), ended, infos

    def action_masks(self) -> Flags:
        return self.batch.masks()

    def env_method(
        self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any
    ) -> list[Any]:
        results = getattr(self, method_name)(*args, **kwargs)
        return [results[index] for index in self._get_indices(indices)]

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        return [getattr(self, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        if indices is not None:
            raise ValueError("the episodes of a batch share their attributes")
        setattr(self, attr_name, value)

    def env_is_wrapped(self, wrapper_class: type, indices: VecEnvIndices = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]

    def close(self) -> None:
        """There is nothing to release."""


class _SummaryNetworks(MlpExtractor):
    """Reads the summary features, and passes the subsets' gains and sizes on to the head."""

    def forward_actor(self, features: Tensor) -> Tensor:
        hidden = self.policy_net(features[:, :SUMMARY_FEATURES])
        return torch.cat([hidden, features[:, SUMMARY_FEATURES:]], dim=1)

    def forward_critic(self, features: Tensor) -> Tensor:
        return super().forward_critic(features[:, :SUMMARY_FEATURES])


class PricingPolicy(MaskableActorCriticPolicy):
    """The default preset's network, as `Agent` describes it."""

    def _build_mlp_extractor(self) -> None:
        self.mlp_extractor = _SummaryNetworks(SUMMARY_FEATURES, [32, 32], nn.Tanh, self.device)

    def _build(self, lr_schedule: Any) -> None:
        super()._build(lr_schedule)
        self.action_net = nn.Linear(self.mlp_extractor.latent_dim_pi, 2)
        self.init_weights(self.action_net, gain=0.01)
        self.optimizer = torch.optim.Adam(self.parameters(), lr=lr_schedule(1), eps=1e-5)

    def _get_action_dist_from_latent(self, latent_pi: Tensor) -> MaskableDistribution:
        width = self.mlp_extractor.latent_dim_pi
        sharpness, price = self.action_net(latent_pi[:, :width]).exp().chunk(2, dim=1)
        gains, sizes = latent_pi[:, width:].detach().chunk(2, dim=1)
        scores = _BASE_SHARPNESS * sharpness * (gains - price * sizes)
        return self.action_dist.proba_distribution(action_logits=scores)


def new_learner(batch: VideoBatch, hyperparameters: Mapping[str, Any], seed: int) -> MaskablePPO:
    policy = "MlpPolicy" if batch.episodes.preset == "paper" else PricingPolicy
    learner = MaskablePPO(policy, VideoVecEnv(batch), seed=seed, device="cpu", **hyperparameters)
    # The default logger makes a temporary folder at every call of `learn`.
    learner.set_logger(Logger(None, []))
    return learner


def agent_of(learner: MaskablePPO) -> Agent:
    policy = learner.policy
    layers = tuple(
        (layer.weight.detach().numpy().copy(), layer.bias.detach().numpy().copy())
        for layer in (*policy.mlp_extractor.policy_net, policy.action_net)
        if isinstance(layer, nn.Linear)
    )
    assert isinstance(learner.env, VideoVecEnv)
    episodes = learner.env.batch.episodes
    return Agent(episodes.preset, episodes.weights.shape[1], layers)


def state_of(learner: MaskablePPO) -> dict[str, NDArray[Any]]:
    """Return copies of both networks and of Adam's moments."""
    arrays = {}
    for name, parameter in learner.policy.named_parameters():
        arrays[name] = parameter.detach().numpy().copy()
        for moment, value in learner.policy.optimizer.state.get(parameter, {}).items():
            arrays[f"{name}.{moment}"] = value.numpy().copy()
    return arrays


def restore(learner: MaskablePPO, arrays: Mapping[str, NDArray[Any]]) -> None:
    """Undo `state_of`. Raises KeyError or ValueError if the arrays are another network's."""
    for name, parameter in learner.policy.named_parameters():

        def tensor(key: str, shape: torch.Size = parameter.shape) -> Tensor:
            return torch.tensor(arrays[key].reshape(shape), dtype=torch.float32)

        parameter.data.copy_(tensor(name))
        if f"{name}.step" in arrays:
            learner.policy.optimizer.state[parameter] = {
                "step": tensor(f"{name}.step", torch.Size()),
                "exp_avg": tensor(f"{name}.exp_avg"),
                "exp_avg_sq": tensor(f"{name}.exp_avg_sq"),
            }
